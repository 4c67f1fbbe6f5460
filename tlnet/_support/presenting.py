"""The one call upward: how `.plot()`, `.report()` and a part in a notebook reach the layers that draw."""

import pkgutil
from typing import Any


def present(presenter: str, *arguments: object, **options: object) -> Any:
    """Call "module:function" of this package, which is imported only now."""
    return pkgutil.resolve_name(f"tlnet.{presenter}")(*arguments, **options)
