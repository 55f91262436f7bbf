"""Files that ship with the program: examples, the equipment library and icons."""

from pathlib import Path

FOLDER = Path(__file__).parent
