"""Undo what editors, word processors and web pages do to YAML. Every line keeps its number."""

import re

from choicebounds.data.text import INVISIBLE

ODD_SPACES = "\u00a0\u2002-\u200a\u202f\u3000"
SPACE = rf"[ \t{ODD_SPACES}]"
# Before a key or a value, and after one.
START, END = rf"(?:^|(?<=[\[{{,])|(?<={SPACE}))", rf"(?={SPACE}*(?:[,:\]}}#]|$))"
# Quoted text and comments come first, so that nothing inside them is taken for a slip.
PARTS = re.compile(
    rf"""(?P<kept>{START}(?:'(?:[^'\n]|'')*'|\#.*))
    |{START}"(?P<double>(?:[^"\\\n]|\\.)*|[A-Za-z]:\\[^"\n]*)"{END}
    |{START}(?:[“„”"](?P<curly>[^“”"\n]*)[”“"]|[‘‚’](?P<single>[^‘\n]*?)[’‘']){END}
    |(?<=:\ )(?P<bare>[\w.-]*\{{(?:alternative|firm)\}}[\w.-]*(?=\ *(?:[,}}\#]|$))|,(?=\ *$))
    |(?P<minus>{START}[−–](?=\d))
    |(?P<space>(?<=[:,\[{{-]){SPACE}+|(?<!{SPACE}){SPACE}++(?=[\#,:\]}}]|$))""",
    re.VERBOSE | re.MULTILINE,
)
MEANT_ESCAPE = re.compile(r'\\(?:[\\"]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')
WINDOWS_PATH = re.compile(r"([A-Za-z]:|\.\.?|\\)\\.*|.*\.\w{2,7}|.*\\[^0abtnvfreNLP_/ \t].*")


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _mended(part: re.Match[str]) -> str:
    kind = part.lastgroup or "kept"
    text = part[kind]
    if kind == "double":
        # In "C:\temp\new.csv", no one means a tab or a new line.
        is_path = "\\" in MEANT_ESCAPE.sub("", text) and WINDOWS_PATH.fullmatch(text)
        return _quoted(text) if is_path else part[0]
    if kind in ("curly", "single", "bare"):
        return _quoted(text)
    return {"minus": "-", "space": " " * len(text)}.get(kind, text)


def tidied(text: str) -> str:
    text = INVISIBLE.sub("", re.sub(r"\r\n?", "\n", text))
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    text = re.sub(rf"(?m)^{SPACE}+", lambda indent: re.sub(f"[{ODD_SPACES}]", " ", indent[0]), text)
    text = re.sub(rf"(?m)^([ \t]*)[–•](?={SPACE})", r"\1-", text)
    # The second pass sees the values that follow a space which the first one mended.
    return PARTS.sub(_mended, PARTS.sub(_mended, text))


def with_tabs_expanded(text: str, width: int) -> str:
    return re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(width), text)
