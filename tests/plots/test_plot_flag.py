import pytest

from dirdep._cli.app import run

STARTS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}
MASS = ["--target", "body_mass_g"]


@pytest.mark.parametrize(
    ("arguments", "form"),
    [
        (["measure", *MASS], "png"),
        (["measure", *MASS, "--features", "sex", "--interval"], "svg"),
        (["measure", "--target", "species"], "pdf"),
        (["measure", "--target", "sex", "--features", "body_mass_g", "--interval", "--test"], "svg"),
        (["explain", *MASS], "png"),
        (["importance", *MASS, "--features", "sex,species"], "svg"),
        (["select", *MASS], "pdf"),
        (["select", *MASS, "--stability", "--subsamples", "4"], "png"),
        (["select", *MASS, "--best-subset", "2"], "svg"),
        (["matrix"], "svg"),
        (["cluster"], "PNG"),
        (["regress", *MASS, "--features", "sex", "--predictions", "bill_depth_mm"], "png"),
    ],
)
def test_a_picture_is_written_beside_the_usual_output(arguments, form, penguins_csv, tmp_path, capsys):
    arguments, path = [*arguments, str(penguins_csv)], tmp_path / f"plot.{form}"
    assert run(arguments) == 0
    usual = capsys.readouterr().out
    assert run([*arguments, "--plot", str(path)]) == 0
    assert capsys.readouterr().out == usual
    assert path.read_bytes().startswith(STARTS[form.lower()])
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--plot", "a.jpg"], "must end in .png, .svg or .pdf"),
        (["--plot", "nowhere/a.png"], "no folder"),
        (["--plot", "data.svg"], "over the input"),
        (["--plot", "a.svg", "-o", "./a.svg"], "the same file"),
    ],
)
def test_a_bad_destination_is_refused_before_the_file_is_read(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (data := tmp_path / "data.svg").write_text("no table")
    assert run(["select", "data.svg", "--target", "absent", *flags]) == 2
    assert message in capsys.readouterr().err
    assert (list(tmp_path.iterdir()), data.read_text()) == ([data], "no table")


def test_inspect_has_no_picture(penguins_csv, tmp_path):
    assert run(["inspect", str(penguins_csv), "--plot", str(tmp_path / "a.png")]) == 2
