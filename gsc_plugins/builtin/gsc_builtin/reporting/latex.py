"""Any label as LaTeX that pdflatex sets with no package beyond its own defaults.

Words in other scripts than the Latin are left as they are, for XeLaTeX and a font that has them.
"""

import re
import unicodedata

_SPECIAL = (
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # which would be taken for the options of \\
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "ʻ": "`",
        "ʼ": "'",
        "′": "$'$",
        "−": "$-$",
        "∕": "/",
    }
)
_COMMANDS = """
    α:alpha β:beta γ:gamma δ:delta ε:varepsilon ϵ:epsilon ζ:zeta η:eta θ:theta ϑ:vartheta ι:iota
    κ:kappa λ:lambda μ:mu ν:nu ξ:xi π:pi ρ:rho σ:sigma ς:varsigma τ:tau υ:upsilon φ:varphi ϕ:phi
    χ:chi ψ:psi ω:omega Γ:Gamma Δ:Delta Θ:Theta Λ:Lambda Ξ:Xi Π:Pi Σ:Sigma Υ:Upsilon Φ:Phi Ψ:Psi
    Ω:Omega ≤:le ≥:ge ⩽:le ⩾:ge ≠:ne ≈:approx ≡:equiv ∼:sim ≃:simeq ≪:ll ≫:gg ∝:propto ∓:mp ∗:ast
    ∘:circ ∙:cdot ⋅:cdot ∞:infty ∂:partial ∇:nabla ∆:Delta ∑:Sigma ∏:Pi ∫:int √:surd ∈:in ∉:notin
    ∩:cap ∪:cup ⊂:subset ⊃:supset ∅:emptyset ∧:wedge ∨:vee →:to ↔:leftrightarrow ⇒:Rightarrow
    ⇐:Leftarrow ⇔:Leftrightarrow ↗:nearrow ↘:searrow ℓ:ell ħ:hbar ⊥:perp ★:star ⟨:langle ⟩:rangle
"""
_MATHEMATICS = dict(pair.split(":") for pair in _COMMANDS.split())
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧοĦŦŧĸəƏ", "ABEZHIKMNOPTXoHTtkeE", strict=True))
_KNOWN = "ÆØßæøıŁłŒœ‐‑‒–—―‖‘’“”†‡•…‰‱⁄₡₤₦₩₫€₱№™←↑↓"  # beside the rest of Latin-1
_ONLY_IN_T1 = '"«»ÐÞðþĐđŊŋ‚„‹›'
_ACCENTS = {
    unicodedata.lookup(f"COMBINING {name}"): command
    for name, command in {
        "GRAVE ACCENT": "`",
        "ACUTE ACCENT": "'",
        "CIRCUMFLEX ACCENT": "^",
        "TILDE": "~",
        "MACRON": "=",
        "BREVE": "u",
        "DOT ABOVE": ".",
        "DIAERESIS": '"',
        "RING ABOVE": "r",
        "DOUBLE ACUTE ACCENT": "H",
        "CARON": "v",
        "DOT BELOW": "d",
        "COMMA BELOW": "textcommabelow",
        "CEDILLA": "c",
        "OGONEK": "k",
        "MACRON BELOW": "b",
    }.items()
}
_SHIFTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
# Greek with an accent is a word and no symbol, so it is left like a word in any other script.
_GREEK_WORD = re.compile(r"([Α-ω]*[Ά-ΐΪ-ΰϊ-ώ][Ά-ώ]*)")


def latex(words: str) -> str:
    """One line of text, in which nothing is taken for a command."""
    pieces = _GREEK_WORD.split(unicodedata.normalize("NFC", words))
    pieces[::2] = ["".join(map(_sign, piece)) for piece in pieces[::2]]
    # Two hyphens, commas or apostrophes in a row would be set as one sign.
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(pieces))


def _sign(sign: str) -> str:
    if sign in _SPECIAL:
        return _SPECIAL[sign]
    if sign in _ONLY_IN_T1:
        return _in_t1(r"\textquotedbl" if sign == '"' else sign)
    if sign <= "\xff" or sign in _KNOWN:
        return sign
    if sign in _MATHEMATICS:
        return rf"$\{_MATHEMATICS[sign]}$"
    if sign in _LIKE_LATIN:
        return _LIKE_LATIN[sign]
    name, category = unicodedata.name(sign, f"U+{ord(sign):X}"), unicodedata.category(sign)
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if marks and name.startswith("LATIN"):
        return _accented(_sign(base), marks)
    if (plain := unicodedata.normalize("NFKC", sign)) != sign:
        shift = _SHIFTS.get(unicodedata.decomposition(sign).split()[0])
        return f"{shift}{{{latex(plain)}}}" if shift else latex(plain)
    if category == "Cf" or name.startswith(("COMBINING", "VARIATION")):
        return ""
    if category[0] in "LM" and not name.startswith(("LATIN", "MODIFIER")):
        return sign
    return f"{{[}}{name.lower()}{{]}}"


def _accented(letter: str, marks: list[str]) -> str:
    """LaTeX's own fonts lack a few marks, such as the horn of ư. Those are left off."""
    for mark in marks:
        letter = f"\\{_ACCENTS[mark]}{{{letter}}}" if mark in _ACCENTS else letter
    return _in_t1(letter) if r"\k{" in letter else letter


def _in_t1(signs: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont {signs}}}"
