from saredge.cli import flags
from saredge.cli.console import progress


def compile_kernels(quiet: flags.Quiet = False) -> None:
    """Compile every method now, so that no later run waits for it."""
    from saredge.runs.compile import run_compile

    with progress(quiet):
        run_compile()
    if not quiet:
        print("Every method is compiled.")
