"""Reaching files over HTTP and S3: settings, retries, and failures told without the URL's secrets."""

import ctypes
import logging
import os
import re
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.session import DummySession

from saredge.errors import InputError, redacted
from saredge.scenes.gdal_process import prepare_process

if TYPE_CHECKING:
    import requests

T = TypeVar("T")

BACK_OFF_SECONDS = (0.25, 0.5, 1.0, 2.0, 4.0)
TIMEOUT_SECONDS = 30
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_NOT_FOUND = "not found (404). Check the address."
_DENIED = "access denied ({}). Check the credentials, or renew the token."
_CUT_OFF = "the transfer was cut off at every try, or the file is truncated. Check it and run again."
_S3_CAUSES = {
    "AWS_SECRET_ACCESS_KEY|valid AWS credentials": (
        "no AWS credentials. Set them, or AWS_NO_SIGN_REQUEST=YES for a public bucket."
    ),
    r"Access ?Denied|Access ?Key ?Id|Signature|expired|code: 403": _DENIED.format(403),
    r"does not exist|No ?Such|code: 404": _NOT_FOUND,
}
_LOGGERS_OF_URLS = (
    *(f"rasterio.{name}" for name in ("_base", "_env", "_err", "_io", "env")),
    *(f"urllib3.{name}" for name in ("connectionpool", "util.retry")),
    "fsspec.http",
    "pystac_client.stac_api_io",
)


def is_remote(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://", "s3://"))


def plain_path(source: str) -> str:
    """A path, or a URL without its secrets, from which to take names and suffixes."""
    return (redacted(source.partition("?")[0]) if is_remote(source) else source).rstrip("/")


def extra(module: str, name: str, source: str) -> Any:
    """A module that comes with the optional extra `name`."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f'{source}: needs {module}. Install it with: pip install ".[{name}]"') from None


def s3_filesystem(url: str) -> Any:
    return extra("s3fs", "s3", url).S3FileSystem(anon=_unsigned(), use_listings_cache=False)


def gdal_path(url: str) -> str:
    return f"/vsis3/{url[5:]}" if url.lower().startswith("s3://") else f"/vsicurl/{url}"


def gdal_settings() -> dict[str, str]:
    """What GDAL needs beyond the environment, which outranks it. No credential is among them."""
    settings = {
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
        "GDAL_HTTP_CONNECTTIMEOUT": str(TIMEOUT_SECONDS),
        "GDAL_HTTP_LOW_SPEED_TIME": str(TIMEOUT_SECONDS),
        "GDAL_HTTP_LOW_SPEED_LIMIT": "1",
        "GDAL_HTTP_MAX_RETRY": "1",
        "GDAL_HTTP_RETRY_DELAY": str(BACK_OFF_SECONDS[0]),
    }
    # GDAL before 3.11 does not know the variable that every other AWS client reads.
    if endpoint := os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL"):
        settings["AWS_S3_ENDPOINT"] = endpoint.split("://")[-1].rstrip("/")
        settings["AWS_HTTPS"] = "NO" if endpoint.startswith("http://") else "YES"
        settings["AWS_VIRTUAL_HOSTING"] = "FALSE"
    if _unsigned():
        settings["AWS_NO_SIGN_REQUEST"] = "YES"
    return {key: os.environ.get(key, value) for key, value in settings.items()}


def with_remote_raster(
    url: str, use: Callable[[rasterio.DatasetReader], T], settings: dict[str, str] | None = None
) -> T:
    """Open a remote raster and use it, starting again after any failure that may pass."""
    prepare_process()
    keep_secrets_from_logs()
    path, settings = gdal_path(url), settings or gdal_settings()
    for attempt, pause in enumerate((*BACK_OFF_SECONDS, None)):
        try:
            with rasterio.Env(session=DummySession(), **settings), rasterio.open(path) as file:
                return use(file)
        except (RasterioError, CPLE_BaseError, OSError) as error:
            complaint = f"{error} {error.__cause__}"
        # Raised outside the handler, so that GDAL's error, which quotes the token, is not chained.
        forget(url)
        cause, lasting = _diagnosis(url, complaint, attempt)
        if lasting or pause is None:
            break
        # A URL signed for GET alone refuses HEAD.
        if re.search(r"code: 40\d", complaint):
            settings = settings | {"CPL_VSIL_CURL_USE_HEAD": "NO"}
        time.sleep(pause)
    raise InputError(f"{plain_path(url)}: {cause}")


def forget(url: str) -> None:
    """Drop what GDAL remembers of a URL: failures, and the bytes of an earlier version."""
    # rasterio 1.4 does not wrap this call, but its extensions are linked to it.
    gdal = ctypes.CDLL(import_module("rasterio._base").__file__)
    if clear := getattr(gdal, "VSICurlPartialClearCache", None):
        clear(gdal_path(url).encode())


def fetch(url: str, *, first_byte: bool = False) -> "requests.Response":
    """GET a URL, or only the headers for its first byte, with retries."""
    for pause in (*BACK_OFF_SECONDS, None):
        response = _get(url, first_byte)
        if response is not None and response.ok:
            return response
        cause, lasting = _refusal(response)
        if lasting or pause is None:
            break
        time.sleep(pause)
    raise InputError(f"{plain_path(url)}: {cause}")


def from_s3(url: str, call: Callable[[Any], T]) -> T:
    """Call with an S3 filesystem, which retries by itself."""
    filesystem = s3_filesystem(url)
    try:
        return call(filesystem)
    except FileNotFoundError:
        cause = _NOT_FOUND
    except PermissionError:
        cause = _DENIED.format(403)
    except (OSError, import_module("botocore.exceptions").BotoCoreError) as error:
        cause = f"{error}. Check the AWS variables."
    raise InputError(f"{url}: {cause}")


@cache
def keep_secrets_from_logs() -> None:
    def redact(record: logging.LogRecord) -> bool:
        record.msg, record.args = redacted(record.getMessage()), ()
        return True

    for name in _LOGGERS_OF_URLS:
        logging.getLogger(name).addFilter(redact)


def _unsigned() -> bool:
    return os.environ.get("AWS_NO_SIGN_REQUEST", "").upper() in ("YES", "TRUE", "ON", "1")


def _get(url: str, first_byte: bool) -> "requests.Response | None":
    import requests

    keep_secrets_from_logs()
    headers = {"Range": "bytes=0-0"} if first_byte else {}
    try:
        with requests.get(url, headers=headers, stream=first_byte, timeout=TIMEOUT_SECONDS) as response:
            return response
    except requests.RequestException:
        return None


def _refusal(response: "requests.Response | None") -> tuple[str, bool]:
    if response is None:
        return "the server does not answer, or cuts the transfer off. Check the address and network.", False
    status = response.status_code
    if status in (401, 403):
        return _DENIED.format(status), True
    if status == 404:
        return _NOT_FOUND, True
    return f"the server answers {status}. Check the address, or try later.", status not in _PASSING_STATUSES


def _diagnosis(url: str, complaint: str, attempt: int) -> tuple[str, bool]:
    """Why GDAL failed, which its own message seldom tells, and whether trying again is useless."""
    if urlsplit(url).scheme == "s3":
        for pattern, cause in _S3_CAUSES.items():
            if re.search(pattern, complaint.replace(gdal_path(url), ""), re.IGNORECASE):
                return cause, attempt > 0
        if "CURL error" in complaint:
            return _refusal(None)
    else:
        response = _get(url, first_byte=True)
        if response is None or not response.ok:
            return _refusal(response)
        if response.status_code != 206:
            return "the server does not support range requests. Download the file, and give its path.", True
    if "not recognized as" in complaint:
        return "not a raster, or a damaged one. Give a GeoTIFF or another file that GDAL opens.", attempt > 1
    return _CUT_OFF, False
