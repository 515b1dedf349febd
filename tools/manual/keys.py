"""A page of the keys of a user's file, from the models that read it."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, RootModel
from pydantic.fields import FieldInfo

from tools.manual.files import DEFAULTS, FILES, FURTHER, HIDDEN, READ_AS, VARIANTS, File, Key, Model
from tools.manual.markup import anchor, link, paragraphs, table
from tools.manual.source import description
from tools.manual.values import kind, unit_of, written

_HOW_TO_READ = """\
Write a time, a torque or any other quantity with its unit, as in `"10 min"` or `"4.2 kNm"`. Any
unit of the right kind will do. A *number* has no unit. A key in capitals stands for a name that
you choose. A key with no default may be left out, unless it is marked as required. The
[glossary](../glossary.md) explains the terms."""
_PAGES = {model: (title, file.page) for file in FILES for title, model in file.roots.items()}


def keys_page(file: File) -> Iterator[str]:
    """Yield the page's paragraphs. A model that is used in several places has one section."""
    places: dict[Model, list[str]] = {}
    for root in file.roots.values():
        places[root] = []
        _find_places(root, "", places)
    titles = {model: title for title, model in file.roots.items()}
    headings = {
        model: titles.get(model) or f"`{found[0]}` {VARIANTS.get(model, '')}".strip()
        for model, found in places.items()
    }

    def name(model: type) -> str:
        if model not in headings and model not in _PAGES:
            raise TypeError(f"{file.page}: say in READ_AS what a key of type {model} takes")
        if model not in headings:
            return link(*_PAGES[model])
        words = f"section {VARIANTS.get(model, '')}".strip()
        return f"[{words}](#{anchor(headings[model])})"

    second_file = False
    for index, (model, found) in enumerate(places.items()):
        second_file |= bool(index) and not found
        inner = bool(found) and (second_file or "." in found[0].removesuffix(".NAME"))
        yield f"{'###' if inner else '##' if index else '#'} {headings[model]}"
        yield paragraphs(model.__doc__)
        if not index:
            yield f"This page lists every key. For an example, see {file.guide}."
            yield _HOW_TO_READ
        if found[1:]:
            yield f"The same keys serve {', '.join(f'`{place}`' for place in found[1:])}."
        rows = ((f"`{k.name}`", kind(k.hint, name), k.default, k.meaning) for k in keys(model))
        yield table(("Key", "Value", "Default", "Meaning"), rows)


def keys(model: Model) -> Iterator[Key]:
    """Yield the keys that a user may write, the inherited ones too."""
    for name, field in model.model_fields.items():
        if (model, name) not in HIDDEN:
            hint = READ_AS.get((model, name)) or field.rebuild_annotation()
            default = DEFAULTS.get((model, name)) or _default(field)
            yield Key(field.alias or name, hint, default, description(model, name))
    yield from (key for base, key in FURTHER.items() if issubclass(model, base))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    text = written(value, unit_of(field.rebuild_annotation()))
    return "" if value is None or text in ("", "[]", "{}") else f"`{text}`"


def _find_places(model: Model, prefix: str, places: dict[Model, list[str]]) -> None:
    for key in keys(model):
        for inner, place in sorted(_models(key.hint, prefix + key.name), key=_by_name):
            if inner in places:
                places[inner].append(place)
            elif inner not in _PAGES:
                places[inner] = [place]
                _find_places(inner, f"{place}.", places)


def _by_name(found: tuple[Model, str]) -> str:
    return found[0].__name__


def _models(hint: Any, place: str) -> Iterator[tuple[Model, str]]:
    if get_origin(hint) in (dict, Mapping):
        yield from _models(get_args(hint)[1], f"{place}.NAME")
    elif get_origin(hint):
        for part in get_args(hint):
            yield from _models(part, place)
    elif isinstance(hint, type) and issubclass(hint, RootModel):
        yield from _models(hint.model_fields["root"].annotation, place)
    elif isinstance(hint, type) and issubclass(hint, BaseModel):
        yield hint, place
