"""The type of a JSON object, such as a certificate or a saved proof."""

from typing import Any

JsonRecord = dict[str, Any]
