import rejsched as rs


def test_solve_writes_every_file_that_it_is_asked_for(command_line, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\na,3\nb,4\n")
    assert command_line("solve jobs.csv -m 2 --out plan.json --out plan.csv")[0] == 0
    assert rs.load("plan.json").objective == 4
    assert (tmp_path / "plan.csv").read_text().startswith("id,accepted,machine")


def test_no_file_is_written_if_one_of_them_cannot_be(command_line, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\na,3\nb,4\n")
    assert command_line("solve jobs.csv -m 2 --out plan.json --out plan.doc")[0] == 2
    assert not (tmp_path / "plan.json").exists()
