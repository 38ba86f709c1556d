import inspect
import re

import pytest
from typer.main import get_command

from rejsched.cli import app
from rejsched.cli.help import OPTION_SECTIONS

COMMANDS = get_command(app).commands


def test_the_list_of_commands_is_grouped_and_cuts_no_sentence(command_line):
    code, text, _ = command_line("--help")
    assert code == 0 and "Make a plan:\n  solve " in text and "Commands:" not in text
    for name, command in COMMANDS.items():
        purpose = inspect.cleandoc(command.help).partition("\n\n")[0]
        assert " ".join([name, *purpose.split()]) in " ".join(text.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_lists_each_of_its_options_once(name, command_line):
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", command_line(f"{name} -h")[1], re.MULTILINE)
    options = [parameter.opts[0] for parameter in COMMANDS[name].params]
    assert sorted(listed) == sorted(["--help", *(flag for flag in options if flag[0] == "-")])


def test_every_option_of_solve_has_a_purpose(command_line):
    text = command_line("solve --help")[1]
    assert re.findall(r"^(\w.*):$", text, re.MULTILINE)[1:-1] == list(OPTION_SECTIONS)
    assert re.findall(r"--[\w-]+", text.partition("Other options:")[2]) == ["--settings", "--help"]
