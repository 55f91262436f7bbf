"""Which Windows code page a text is in. Nothing in a file says so, so this is a guess."""

import re

CODE_PAGES = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1257": "Windows-1257 (Baltic)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp874": "Windows-874 (Thai)",
    "cp932": "Windows-932 (Japanese)",
    "gbk": "Windows-936 (Simplified Chinese)",
    "cp949": "Windows-949 (Korean)",
    "cp950": "Windows-950 (Traditional Chinese)",
}
_WESTERN = "cp1252"
# Each language's letters beyond ASCII. A table's few names are too little for statistics, but enough for this.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúüàèòçï", "ãõáâàçéêíóôú", "æøåäöéü", "àèéìòù", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşüâî",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž"),
}
_SIGNS = set("±°·×µ§€²–—‘’“”„…\u00a0")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
# Three kana in a row. The second byte of each may be an ASCII letter.
_KANA = re.compile(rb"(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){3}")
_FOREIGN_LINE = re.compile(rb"[\x80-\xff][^\r\n]{0,200}")


def guess_code_page(content: bytes) -> str:
    starts = (found.start() for found, _ in zip(_FOREIGN_LINE.finditer(content), range(2000), strict=False))
    sample = b"\n".join(content[max(start - 20, 0) : start + 200] for start in starts)
    words = list(
        dict.fromkeys(word for word in _WORD.findall(sample) if not word.isascii() and len(word) > 1)
    )
    letters = b"".join(words)
    if _KANA.search(sample):
        return "cp932"
    # Latin scripts put an accent here and there. Other scripts have hardly any ASCII letter.
    if sum(byte > 127 for byte in letters) > 0.6 * len(letters):
        return _by_statistics(b" ".join(words))
    for page, alphabets in _ALPHABETS.items():
        used = {letter for letter in letters.decode(page, "replace") if not letter.isascii()} - _SIGNS
        if any(used <= set(alphabet + alphabet.upper()) for alphabet in alphabets):
            return page
    return _WESTERN


def _by_statistics(words: bytes) -> str:
    from charset_normalizer import from_bytes

    pages = [page for page in CODE_PAGES if page not in _ALPHABETS]
    # Repeated, because a very short text is not analysed at all.
    best = from_bytes((words + b" ") * (1 + 400 // len(words)), cp_isolation=pages).best()
    return best.encoding if best else _WESTERN
