import socket

import pytest

from workbench import cli


@pytest.fixture
def taken_port():
    with socket.create_server((cli.HOST, 0)) as holder:
        yield holder.getsockname()[1]


def test_a_port_in_use_is_refused_in_one_line(taken_port, capsys):
    with pytest.raises(SystemExit) as ending:
        cli.main(["--port", str(taken_port), "--no-browser"])
    assert ending.value.code == 1
    assert capsys.readouterr().err.startswith(f"workbench: Port {taken_port} cannot be used.")


def test_another_port_is_found_when_the_usual_one_is_taken(taken_port, monkeypatch):
    monkeypatch.setattr(cli, "USUAL_PORT", taken_port)
    assert cli.choose_port(None) not in (0, taken_port)


def test_an_edited_notebook_is_kept_and_a_missing_one_is_restored(tmp_path):
    source, copy = cli.bundled("notebooks"), tmp_path / "my notebooks"
    cli.copy_notebooks(source, copy)
    edited, deleted = sorted(copy.glob("*.ipynb"))[:2]
    edited.write_text("mine")
    deleted.unlink()
    cli.copy_notebooks(source, copy)
    assert edited.read_text() == "mine"
    assert deleted.read_bytes() == (source / deleted.name).read_bytes()
