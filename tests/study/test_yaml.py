"""YAML as people type it, and YAML that no one should."""

import pytest

from choicebounds import InputError
from choicebounds.study.loading import load_config
from choicebounds.study.yaml_files import read_yaml

TEXT = """\
replicates: 200
chunks: {theta: 5}
studies:
  trips:
    model: linear  # It's the “plain” one
    data: trips.csv
    choice: mode
    alternatives: [büs, car]
    attributes: {price: 'price_{alternative}'}
    constants: true
    missing_codes: [-999]
    levels: [0.9]
    steps:
      - {name: Adults, keep: {adult: ['True']}}
"""


def written(tmp_path, content):
    (path := tmp_path / "config.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\t\n"),
        TEXT.replace(": ", ":\t").replace(", ", ",\t").replace("- ", "-\t"),
        TEXT.replace("  ", "\t"),
        TEXT.replace("    choice", "\tchoice"),
        TEXT.replace(" ", "\u00a0"),
        TEXT.replace("mode", "mo\u200bde").replace("car", "\ufeffcar"),
        TEXT.replace("'price_{alternative}'", "“price_{alternative}”").replace("trips.csv", "‘trips.csv’"),
        TEXT.replace("'price_{alternative}'", "price_{alternative}"),
        TEXT.replace("-999", "−999").replace("- {", "– {"),
        f"```yaml\n{TEXT}```\n",
    ],
    ids=range(17),
)
def test_ways_to_type_one_file(tmp_path, content):
    assert read_yaml(written(tmp_path, content)) == read_yaml(written(tmp_path, TEXT))


@pytest.mark.parametrize(
    "changes",
    [
        {"200": "2e2", "[-999]": "-999", "[0.9]": "0.9", "true": "yes", "['True']": "true", "- {": "{"},
        {"200": "2.0E+2", "[büs, car]": "büs, car", "true": "On"},
        {"    steps:": "    hypotheses:\n    chunks:\n    file:\n    tests:\n    covariates:\n    steps:"},
        {"studies:": "slurm:\ngrid:\ndata_dirs:\ndefault_studies:\nstudies:", "keep:": "drop: , keep:"},
    ],
)
def test_ways_to_say_one_thing(tmp_path, changes):
    text = TEXT
    for old, new in changes.items():
        text = text.replace(old, new)
    assert load_config([written(tmp_path, text)]) == load_config([written(tmp_path, TEXT)])


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        (r'"C:\Users\me\trips.csv"', r"C:\Users\me\trips.csv"),
        (r'"data\trips.csv"', r"data\trips.csv"),
        (r'"D:\new\"', "D:\\new\\"),
        (r'"C:\\data\\trips.csv"', r"C:\data\trips.csv"),
        (r'"donn\xE9es.csv"', "données.csv"),
        (r'"\t"', "\t"),
        ('"\t"', "\t"),
        (",", ","),
        ("'a, “b”, c'", "a, “b”, c"),
        ("Don’t know", "Don’t know"),
        ("my\u00a0file.csv", "my\u00a0file.csv"),
        ("1e5", "1e5"),
    ],
)
def test_values_keep_their_meaning(tmp_path, typed, value):
    assert read_yaml(written(tmp_path, f"key: {typed}\n")) == {"key": value}


def aliases(count, line):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{k + 1}: &a{k + 1} {line.replace('*', f'*a{k}')}\n" for k in range(count))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: " + "[" * 2000 + "]" * 2000, "nested too deeply"),
        ("".join(f"{' ' * k}a:\n" for k in range(400)), "nested too deeply"),
        (aliases(2000, "[*]"), "nested too deeply"),
        ("studies: &all {a: *all}", r"alias \*all inside"),
        (aliases(12, "[*, *, *, *, *, *, *, *, *]"), "aliases that repeat"),
        (aliases(12, "{<<: [*, *, *, *, *, *, *, *, *]}"), "aliases that repeat"),
        ("a:\n  b:\n    c: 1\n\td: 2\n", "both spaces and tabs, as on line 4"),
        ("seed: !!int a", "not valid YAML"),
        ("replicates: 2.55e1", "valid integer"),
        ("seed:", "valid integer"),
        ("hypothesis:", "no key 'hypothesis'"),
    ],
    ids=range(11),
)
def test_a_config_that_is_refused_in_words(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_config([written(tmp_path, text)])
