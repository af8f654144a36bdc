from saredge.cli import flags
from saredge.cli.console import aligned, progress, show
from saredge.cli.startup import importing


def demo(
    output: flags.Folder = "saredge-demo",
    overwrite: flags.Overwrite = False,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Extract a simulated coast and report the error."""
    with importing():
        from saredge.runs.coastline import headline
        from saredge.runs.demo import run_demo

    with progress(quiet):
        result = run_demo(output, overwrite=overwrite)
    scene = "{height} x {width} pixels, {looks:g} looks, land {contrast:g} dB above water"
    error = "mean {mean_px:.2f} px ({mean_m:.1f} m); 95% within {p95_px:.2f} px; bias {bias_px:+.2f} px"
    rows = [
        ("Simulated", scene.format_map(result["simulation"])),
        ("Found", headline(result)),
        ("Line error", error.format_map(result["error"])),
        ("Water IoU", f"{result['error']['water_iou']:.4f}"),
        ("Picture", result["picture"]),
    ]
    show(result, aligned(rows), as_json=as_json, quiet=quiet)
