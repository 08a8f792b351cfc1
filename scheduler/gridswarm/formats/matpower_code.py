"""Finds the MATLAB code in a MATPOWER case file that would change its tables. The code is never run."""

import re
from collections.abc import Iterator

TABLES = "baseMVA|bus|gen|branch|gencost|dcline"

# A quote after a name or a bracket transposes, and begins no text.
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|(?P<comment>[%#].*)""")
_TOKEN = re.compile(r"\[[^][(){}]*\]|\.\.\..*\n|[][(){};,\n]")
_ASSIGNMENT = re.compile(r"(?<![=<>~!])=(?!=)")
_BLOCK = re.compile(r"(?:if|for|parfor|while|switch|try)\b")
_BLOCK_END = re.compile(r"end(?:if|for|while|switch|_try_catch)?")
_HARMLESS = re.compile(
    r"(?:function|end\w*|return|define_constants|disp|fprintf|warning|error|clc|format|else|elseif|case|otherwise|"
    r"catch|if|for|parfor|while|switch|try)\b"
)
_RUNS_TEXT = re.compile(r"(?<![\w.])(?:eval|evalc|evalin|assignin|run)\s*\(")


def without_comments(text: str) -> str:
    """The code, with its quoted texts emptied. Every line keeps its number."""
    lines, depth = [], 0
    for line in text.splitlines():
        depth += line.strip() == "%{"
        lines.append("" if depth else _TEXT_OR_COMMENT.sub(lambda found: "" if found["comment"] else "''", line))
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def first_change(code: str) -> int | None:
    """The line of the first statement that may change the case other than by stating one of its tables."""
    structs = set(re.findall(rf"\b(\w+)\.(?:{TABLES})[ \t]*=", code))
    returned = re.findall(r"^[ \t]*function[ \t]+(\w+)[ \t]*=", code, re.MULTILINE)[:1]
    names = "|".join(sorted({"mpc", *structs, *returned}))
    table = rf"(?:(?:{names})\.)?(?:{TABLES})"
    guarded = re.compile(rf"(?<![\w.])(?:{table}\b|(?:{names})\b(?!\.\w))")
    depth, owner = 0, None
    for start, statement in _statements(code):
        depth = max(depth + bool(_BLOCK.match(statement)) - bool(_BLOCK_END.fullmatch(statement)), 0)
        target, *value = (part.strip() for part in _ASSIGNMENT.split(statement, maxsplit=1))
        if statement.startswith("function") or re.fullmatch(r"\w+\s*=\s*struct(?:\(\s*\))?", statement):
            changes = owner is not None and not statement.startswith("function") and bool(guarded.search(target))
        elif not value:
            changes = not _HARMLESS.match(statement)
        elif re.fullmatch(table, target):
            owner = target.rpartition(".")[0] if owner is None else owner
            changes = depth > 0 or target.rpartition(".")[0] != owner
        else:
            changes = bool(guarded.search(re.sub(r"(?<=\w)\([^()]*\)", "", target)))
        if changes or _RUNS_TEXT.search(statement):
            return code.count("\n", 0, start) + 1
    return None


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each statement and where it begins. Within brackets, semicolons, commas and line ends do not end one."""
    depth = start = 0
    for token in _TOKEN.finditer(code + "\n"):
        if len(token[0]) > 1:
            continue
        depth = max(depth + (token[0] in "[({") - (token[0] in "])}"), 0)
        if token[0] in ";,\n" and not depth:
            if statement := code[start : token.start()].strip():
                yield start, statement
            start = token.end()
    if statement := code[start:].strip():
        yield start, statement
