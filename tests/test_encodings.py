"""On Windows, a text file without a named encoding is read in the local code page."""

import ast
from pathlib import Path

import rejsched

# How many positional arguments a call has if the last of them is the encoding.
ENCODING_AT = {"read_text": 1, "write_text": 2, "open": 4, "fdopen": 4}
BINARY_MODES = {"rb", "wb", "ab"}


def lacks_encoding(call):
    name = ast.unparse(call.func)
    if (needed := ENCODING_AT.get(name.rpartition(".")[2])) is None or name == "os.open":
        return False
    binary = any(getattr(argument, "value", None) in BINARY_MODES for argument in call.args)
    named = any(keyword.arg == "encoding" for keyword in call.keywords)
    return not (binary or named or len(call.args) >= needed)


def test_the_package_names_the_encoding_of_every_text_file():
    found = [
        f"{file.name}, line {node.lineno}"
        for file in Path(rejsched.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and lacks_encoding(node)
    ]
    assert not found
