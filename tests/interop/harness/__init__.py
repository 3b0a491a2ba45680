"""What the tests share: the gateway's process, a simulated NapCat, and handles on the real peers."""

from typing import Any

type Json = dict[str, Any]
