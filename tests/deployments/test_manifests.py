"""The files of deployments/ against the schemas of the tools that read them."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import jsonschema
import pytest
import yaml

DEPLOYMENTS = Path(__file__).parents[2] / "deployments"
KUBERNETES = "1.33"
CRD = "dask_kubernetes/operator/deployment/helm/dask-kubernetes-operator/crds/daskjob.yaml"

pytestmark = pytest.mark.slow


def text_of(name):
    return (DEPLOYMENTS / name).read_text()


def strict(schema):
    """A CRD passes unknown keys, which the API server would then drop or refuse."""
    if "properties" in schema:
        schema.setdefault("additionalProperties", False)
        for child in schema["properties"].values():
            strict(child)
    if "items" in schema:
        strict(schema["items"])
    if schema.get("format") == "int-or-string":
        schema["type"] = ["integer", "string"]
    return schema


def test_dask_job_fits_the_operators_schema():
    crd = yaml.safe_load(distribution("dask-kubernetes").locate_file(CRD).read_text())["spec"]
    (version,) = crd["versions"]
    schema = jsonschema.Draft4Validator(strict(version["schema"]["openAPIV3Schema"]["properties"]["spec"]))
    text = text_of("kubernetes/daskjob.yaml")
    job = yaml.safe_load(text)
    assert (job["apiVersion"], job["kind"]) == (f"{crd['group']}/{version['name']}", crd["names"]["kind"])
    schema.validate(job["spec"])
    for key in ("replicas", "restartPolicy", "claimName", "periodSeconds", "targetPort"):
        misspelt = yaml.safe_load(text.replace(f"{key}:", f"{key}z:"))
        assert any(f"{key}z" in error.message for error in schema.iter_errors(misspelt["spec"])), key


def test_cron_job_fits_the_kubernetes_schema_and_never_overlaps():
    from kubernetes_validate import ValidationError, validate

    text = text_of("kubernetes/cronjob.yaml")
    validate(yaml.safe_load(text), KUBERNETES, strict=True)
    assert yaml.safe_load(text)["spec"]["concurrencyPolicy"] == "Forbid"
    with pytest.raises(ValidationError, match="backofLimit"):
        validate(yaml.safe_load(text.replace("backoffLimit", "backofLimit")), KUBERNETES, strict=True)


def test_no_scheduler_is_published():
    assert not any("ports" in each for each in yaml.safe_load(text_of("compose.yaml"))["services"].values())
    scheduler = yaml.safe_load(text_of("kubernetes/daskjob.yaml"))["spec"]["cluster"]["spec"]["scheduler"]
    assert scheduler["service"]["type"] == "ClusterIP"


def test_compose_accepts_its_file(tmp_path):
    if not shutil.which("docker") or subprocess.run(["docker", "compose", "version"]).returncode:
        pytest.skip("Docker Compose is not installed")
    command = ["docker", "compose", "-f", DEPLOYMENTS / "compose.yaml", "--profile", "job", "config", "-q"]
    subprocess.run(command, env={**os.environ, "SAREDGE_DATA": str(tmp_path)}, check=True)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_its_units(tmp_path):
    def complaints(key):
        for unit in (DEPLOYMENTS / "systemd").iterdir():
            text = unit.read_text().replace("/opt/saredge/bin", str(Path(sys.executable).parent))
            (tmp_path / unit.name).write_text(text.replace("PrivateTmp", key))
        done = subprocess.run(
            ["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True
        )
        return done.returncode, [line for line in done.stderr.splitlines() if "saredge-monitor" in line]

    assert complaints("PrivateTmp") == (0, [])
    assert "PrivatTmp" in complaints("PrivatTmp")[1][0]
