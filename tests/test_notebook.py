"""The example notebook runs in a real kernel, from loading to a manuscript."""

from pathlib import Path

import docx
import nbclient
import nbformat

import si_core as si

NOTEBOOK = Path(__file__).parents[1] / "docs" / "example.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_it_is_stored_without_outputs():
    for cell in code_cells(nbformat.read(NOTEBOOK, 4)):
        assert (cell.outputs, cell.execution_count) == ([], None)


def test_it_shows_results_and_figures_and_writes_the_manuscript(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(si.__file__).parents[1]))
    notebook = nbclient.execute(nbformat.read(NOTEBOOK, 4), cwd=tmp_path)

    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    assert sum("application/vnd.plotly.v1+json" in forms for forms in shown) == 4
    assert any("Overall effect" in forms.get("text/html", "") for forms in shown)

    manuscript = docx.Document(tmp_path / "manuscript.docx")
    paragraphs = {paragraph.text for paragraph in manuscript.paragraphs}
    assert {"The overall effect", "Weekends", "Time in the study"} <= paragraphs
    assert len(manuscript.inline_shapes) >= 3
    assert (tmp_path / "moderators.pdf").read_bytes().startswith(b"%PDF")
    assert len(si.Project.open(tmp_path / "project.json", si.demo_trial()).aims) == 4
