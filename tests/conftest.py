from types import SimpleNamespace

import pytest
from structlp.cli.main import main


@pytest.fixture
def cli(capsys):
    """The command, run in this process: quicker than `support.run_cli`, with the same fields."""

    def call(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            code = exit.code
        printed = capsys.readouterr()
        return SimpleNamespace(returncode=code, stdout=printed.out, stderr=printed.err)

    return call
