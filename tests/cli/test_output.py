import os
import sys

import pytest

from gridswarm.cli import progress
from gridswarm.cli.output import print_table, safe


def test_control_characters_are_written_out_and_other_scripts_kept():
    assert safe("a\x1b]0;x\x07\n\u202eb\x9b 東京\u00a0é") == "a\\x1b]0;x\\x07\\n\\u202eb\\x9b 東京\u00a0é"


def test_wide_characters_keep_columns_in_line(capsys):
    print_table(["name", "MW"], [["東京", 1], ["Köln-1", 20]])
    assert capsys.readouterr().out.splitlines() == ["name    MW", "東京     1", "Köln-1  20"]


def test_columns_that_do_not_fit_follow_in_a_second_block(capsys):
    print_table(["t", "a" * 50, "b" * 50], [[1, 2, 3]])
    assert [line.split()[:2] for line in capsys.readouterr().out.splitlines()[1::3]] == [["1", "2"], ["1", "3"]]


def test_quick_work_shows_no_progress(capsys):
    with progress.show_progress() as tell:
        tell("searching", 0.5)
    assert capsys.readouterr() == ("", "")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_one_line_that_is_redrawn(monkeypatch):
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        patch.setenv("TERM", "xterm")
        patch.setenv("COLUMNS", "100")
        with progress.show_progress() as tell:
            tell("[red]G1[/x] :bell: \x1b[2J searching", 0.5)
            seen = b""
            while b"searching" not in seen:
                seen += os.read(screen, 1000)
    os.close(screen)
    assert b"50%" in seen and b"\n" not in seen
    assert rb"[red]G1[/x] :bell: \x1b[2J searching" in seen


def test_a_second_block_repeats_the_columns_that_tell_rows_apart(capsys):
    print_table(["method", "size", "a" * 40, "b" * 40], [["pso", 8, 1, 2]], keys=2)
    assert capsys.readouterr().out.splitlines()[-1].split() == ["pso", "8", "2"]
