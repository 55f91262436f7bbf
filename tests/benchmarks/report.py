"""A report of 1,000 load points, from the command line."""

import tempfile

from pypdf import PdfReader

import model
from tests.benchmarks.indices import in_a_process
from tests.benchmarks.networks import feeders
from tests.builders import project_of


def main():
    with tempfile.TemporaryDirectory() as folder:
        model.save(project_of(**feeders(50, 20, laterals=True)), f"{folder}/tables/")
        seconds, _ = in_a_process("main.py", "report", f"{folder}/tables", "-o", f"{folder}/report.pdf")
        print(f"1,000 load points: {len(PdfReader(f'{folder}/report.pdf').pages)} pages in {seconds:.1f} s")
