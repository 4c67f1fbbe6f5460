"""Fill the reference page from the docstrings.

It asks the objects: a tool that reads the source shows the checks of a model in place of its signature.
"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from html import escape

import tlnet as tl

MODULES = {"tlnet": tl, "tlnet.filters": tl.filters, "tlnet.match": tl.match, "tlnet.plot": tl.plot}


def signature(function: object) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
    return str(inspect.Signature(bare)).replace(repr(tl.AIR), "AIR").replace(repr(tl.COPPER), "COPPER")


def prose(text: str) -> str:
    """With the sections of a NumPy docstring as lists and code."""
    lead, *sections = re.split(r"(?m)^(\w+)\n-{3,}\n", text)
    pieces = [lead]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        listed = re.sub(r"(?m)^([\w*][\w, *]*?)(?: : |$)", r"- `\1`: ", body)
        pieces.append(f"```\n{body.rstrip()}\n```" if title == "Examples" else listed)
    return "\n\n".join(x if x.startswith("```") else escaped(x) for x in pieces)


def escaped(text: str) -> str:
    """Outside code, signs such as * and < are mathematics."""
    pieces = re.split(r"(`+[^`]+`+)", text)
    pieces[::2] = [escape(x, quote=False).replace("*", r"\*") for x in pieces[::2]]
    return "".join(pieces)


def members(kind: type) -> Iterator[str]:
    """Those of a public base are described there."""
    bases = [x for x in kind.__mro__[1:] if x.__name__ in tl.__all__ or not x.__module__.startswith("tlnet")]
    for name in dir(kind):
        member = getattr(kind, name)
        if name[0] == "_" or any(hasattr(base, name) for base in bases):
            continue
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            called = signature(member) if callable(member) else ""
            yield f"**`.{name}{called}`**\n\n{prose(inspect.getdoc(member) or '')}"


def entries() -> Iterator[str]:
    for title, module in MODULES.items():
        yield f"## {title}"
        for name in sorted(module.__all__, key=str.lower):
            thing = getattr(module, name)
            if inspect.ismodule(thing):
                continue
            yield f"### {name}"
            if not callable(thing):
                yield f"`{thing}`"
                continue
            if inspect.isfunction(thing) or (hasattr(thing, "shape") and not inspect.isabstract(thing)):
                yield f"`{name}{signature(thing)}`"
            yield prose(inspect.getdoc(thing) or "")
            yield from members(thing) if inspect.isclass(thing) else ()


def on_page_markdown(markdown: str, **context: object) -> str:
    return (
        markdown.replace("<!-- names -->", "\n\n".join(entries()))
        if "<!-- names -->" in markdown
        else markdown
    )
