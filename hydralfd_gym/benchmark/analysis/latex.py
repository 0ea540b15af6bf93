"""Escaping text as ASCII that LaTeX can set with no package, in any font and encoding."""

import re
import unicodedata

_MATH = {
    **{"<": "<", ">": ">", "|": "|", "−": "-"},
    **{"→": r"\rightarrow", "←": r"\leftarrow", "↔": r"\leftrightarrow", "↑": r"\uparrow"},
    **{"↓": r"\downarrow", "⇒": r"\Rightarrow", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"},
    **{"≈": r"\approx", "±": r"\pm", "×": r"\times", "÷": r"\div", "·": r"\cdot", "∞": r"\infty"},
    **{"°": r"^\circ", "²": "^2", "³": "^3", "µ": r"\mu", "λ": r"\lambda", "Λ": r"\Lambda"},
    **{
        letter: "\\" + unicodedata.name(letter).split()[-1].lower()
        for letter in "αβγδεζηθικμνξπρστυφχψω"
    },
    **{letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΦΨΩ"},
}
_WRITTEN = {
    **{character: f"${command}$" for character, command in _MATH.items()},
    **{character: "\\" + character for character in "&%#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # Not options of a line break.
    **{"$": r"\$", "\\": r"\textbackslash{}", "~": r"\textasciitilde{}"},
    **{"^": r"\textasciicircum{}", '"': r"{\ttfamily\char34}", "`": r"\`{}"},
    **{"–": "{--}", "—": "{---}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}"},
    **{"ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}"},
    **{"ø": r"{\o}", "Ø": r"{\O}", "ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}", "…": r"{\dots}"},
}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"},
}


def latex_text(text: str) -> str:
    """A character that LaTeX lacks is shown by its number, as `[U+4E2D]`."""
    return "".join(map(_character, re.sub("-(?=-)", "-\0", text)))


def _character(character: str) -> str:
    if character == "\0":  # Between two hyphens, which would be set as a dash.
        return "{}"
    if character in _WRITTEN or character.isascii():
        return _WRITTEN.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
