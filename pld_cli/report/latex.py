"""Any text as LaTeX that compiles on every engine, with no package."""

import re
import unicodedata

_SYMBOLS = {
    "×": "times", "÷": "div", "±": "pm", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx",
    "∞": "infty", "→": "rightarrow", "←": "leftarrow", "↔": "leftrightarrow", "·": "cdot",
    "∑": "Sigma", "∆": "Delta", "∂": "partial", "√": "surd", "µ": "mu", "ς": "varsigma",
}  # fmt: skip
_SPECIAL = (
    {char: "\\" + char for char in "&%$#_{}"}
    | {char: "{" + char + "}" for char in "[]*"}  # which would join a line break before them
    | {char: f"$\\{name}$" for char, name in _SYMBOLS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "−": "$-$",
    }
)
# What pdfLaTeX sets by itself, in its default fonts.
_KNOWN = "¡¢£¥§©ª®°¶º¿ÆØßæøŁłŒœı–—‘’“”…€‰™"  # noqa: RUF001
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENT_COMMANDS = dict(zip(_ACCENTS, "`'^~=u.\"rHvc", strict=True))
# The Greek letters that have no command look like these Latin ones.
_LOOK_ALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # noqa: RUF001
_SCRIPTS = {"<sub>": "textsubscript", "<super>": "textsuperscript"}


def escape_latex(text: str) -> str:
    return "".join(map(_escaped, unicodedata.normalize("NFC", text)))


def _escaped(char: str) -> str:
    if char in _SPECIAL or char in _LOOK_ALIKES or char.isascii() or char in _KNOWN:
        return _SPECIAL.get(char) or _LOOK_ALIKES.get(char, char)
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, ""))
    if greek and "\u0391" <= char <= "\u03c9":
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if greek[1] == 'CAPITAL' else name}$"
    kind, simpler = (
        unicodedata.decomposition(char).partition(" ")[0],
        unicodedata.normalize("NFKC", char),
    )
    if simpler != char:
        inner = escape_latex(simpler)
        return f"\\{_SCRIPTS[kind]}{{{inner}}}" if kind in _SCRIPTS else inner
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENT_COMMANDS:
        return f"\\{_ACCENT_COMMANDS[marks[0]]}{{{letter}}}"
    # XeLaTeX and LuaLaTeX get the character itself. pdfLaTeX has no glyph, and shows its number.
    return f"\\ifdefined\\Umathcode\\symbol{{{ord(char)}}}\\else{{}}(U+{ord(char):04X})\\fi{{}}"
