"""Run the notebooks on a Jupyter kernel. With ``--save``, store their outputs in them."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def is_progress_bar(output: dict) -> bool:
    """Return whether an output shows only while its cell runs."""
    return output.get("name") == "stderr" or "application/vnd.jupyter.widget-view+json" in output.get("data", {})


if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, timeout=900, record_timing=False).execute()
        if "--save" in sys.argv:
            for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
                cell.outputs = [output for output in cell.outputs if not is_progress_bar(output)]
                for output in cell.outputs:
                    output.get("data", {}).pop("image/svg+xml", None)  # the PNG is enough
            notebook.metadata.pop("widgets", None)
            nbformat.write(notebook, path)
        print(f"{path.name}: {sum(cell.cell_type == 'code' for cell in notebook.cells)} cells ran", flush=True)
