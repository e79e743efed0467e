"""Tables of scenarios as people and programs save them."""

import io
import random
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from parrel.errors import InputError, ParrelError
from parrel.formats.scenarios import open_scenarios
from parrel.model.constructors import k_out_of_n

MODEL = k_out_of_n(1, 2, ["pump", "Vanne é"])
CLEAN = [[0.001, 0.25], [1.0, 0.0]]


def read(path, size=1000, model=MODEL):
    """q with the components in the model's order, the ids, and the notes."""
    with open_scenarios(path, model) as table:
        blocks = list(table.blocks(size))
        assert all(0 < block.q.shape[1] <= size for block in blocks)
        order = np.argsort(table.layout.positions)
        q = [row for block in blocks for row in block.q[order].T.tolist()]
        ids = [str(label) for block in blocks if block.ids is not None for label in block.ids]
        return q, ids, [*table.notes(), *table.layout.notes]


def saved(folder, data, name="in.csv"):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder / name


@pytest.mark.parametrize(
    "data",
    [
        "pump,Vanne é\n0.001,0.25\n1,0",
        "Vanne é,pump\r\n.25,1E-3\r\n-0.0,+1.\r\n\r\n",
        "pump;Vanne é\n0,001;0,25\n1;0\n",
        'pump,Vanne é\n"0,001","0,25"\n"1","0"\n',
        "pump\tVanne é\n0.1%\t25 %\n100%\t0%\n",
        "Case study\n\n PUMP , vanne  e\u0301 \n 0.001 , 0.25 \n,\n1,0\n",
        "pump,Vanne é,,\n0.001,0.25,,\n1,0,,\n",
        "pump,Vanne é\n0.001,0.25\n1,0".encode("utf-16"),
        "pump,Vanne é\n0.001,0.25\n1,0".encode("utf-8-sig"),
        "pump,Vanne é\r0.001,0.25\r1,0".encode("cp1252"),
    ],
)
def test_text_gives_the_clean_numbers(data, tmp_path):
    q, _, _ = read(saved(tmp_path, data))
    assert q == CLEAN
    assert not np.signbit(q).any()


def test_doubles_come_back_bit_for_bit_across_pieces_and_blocks(tmp_path):
    q = (10 ** np.random.default_rng(0).uniform(-300, 0, (50_000, 2))).tolist()
    lines = [f"{i},{a!r},{b!r}" for i, (a, b) in enumerate(q)]
    lines[30_000] += "\n"
    path = saved(tmp_path, "\n".join(["ID,pump,Vanne é", *lines]))
    assert read(path, 777)[:2] == (q, list(map(str, range(50_000))))
    path = saved(tmp_path, "\n".join(["id,pump,Vanne é", *lines, "last,0.1,1.5"]))
    with pytest.raises(InputError, match="line 50003: column 'Vanne é'"):
        read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pump,Vanne é\n0.1,0.2\n0.1,\n", "line 3: column 'Vanne é': the cell is empty"),
        ("id,pump,Vanne é\nx,0.1,0.2\ny,0.1\n", "line 3: column 'Vanne é': the cell is empty"),
        ("id,pump\nx,0.1\ny\n", "line 3: column 'pump': the cell is empty"),
        ("pump,Vanne é\n0.1,0.2,0.3\n0.1\n", "line 2: .* no title"),
        ("pump,,Vanne é\n0.1,0.2,0.3\n", "column 2 has no heading"),
        *(
            (f"pump,Vanne é\n0.1,0.2\n{cell},0.2\n", "line 3: column 'pump'")
            for cell in ("1.5", "-1e-9", "nan", "inf", "false", "0.0_1", "1e-400", "1e999", "0.1 2")
        ),
        ("pump,Vanne é\n0.1,1.00000000000000000001\n", "line 2: column 'Vanne é'"),
        ("pump,pmup2\n0.1,0.2\n", "line 1: column 2, 'pmup2', is no component.*did you mean"),
        ("pump,PUMP\n0.1,0.2\n", "both stand for 'pump'"),
        ("id,ID,pump\na,b,0.2\n", "2 id columns"),
        ("id\na\n", "no column is headed by the name of a component"),
        ("0.1,0.2\n0.1,0.2\n", "'0.1', is no component"),
        ("", "empty"),
    ],
)
def test_bad_text_is_refused_with_its_place(text, message, tmp_path):
    with pytest.raises(InputError, match=f"in.csv.*{message}"):
        read(saved(tmp_path, text))


def test_an_index_from_pandas_is_the_id(tmp_path):
    frame = pd.DataFrame(CLEAN, ["x", "y"], list(MODEL.names))
    frame.to_csv(tmp_path / "in.csv")
    frame.to_parquet(tmp_path / "in.parquet")
    for name in ("in.csv", "in.parquet"):
        q, ids, notes = read(tmp_path / name)
        assert (q, ids) == (CLEAN, ["x", "y"])
        assert "passed through as the id" in notes[0]


def test_a_component_named_id_and_one_that_the_top_does_not_reach(tmp_path):
    model = replace(k_out_of_n(1, 2, ["id", "PAR1"]), unused=frozenset({"spare"}))
    q, ids, notes = read(saved(tmp_path, "PAR1,spare,id\n0.1,0.2,0.3\n"), model=model)
    assert (q, ids) == ([[0.3, 0.1]], [])
    assert "'spare'" in notes[0]


@pytest.mark.parametrize(
    "column",
    [
        pa.array([0.25, 1], pa.float32()),
        pa.array([Decimal("0.25"), Decimal(1)]),
        pa.array(["25%", " 1"]),
        pa.array(["0.25", "1"]).dictionary_encode(),
    ],
)
def test_parquet_columns_of_other_types(column, tmp_path):
    pq.write_table(pa.table({"pump": column, "Vanne é": [0, 1]}), tmp_path / "no ending")
    assert read(tmp_path / "no ending", 1)[0] == [[0.25, 0], [1, 1]]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([0.1, 0.2, None], "row 3, column 'pump': the cell is empty"),
        ([0.1, 0.2, np.nan], "row 3, column 'pump': .* not nan"),
        ([0, 1, 2], "row 3, column 'pump': .* from 0 to 1, not 2"),
        (["0.1", "0.2", "high"], "row 3, column 'pump': 'high' is not a number"),
        ([True], "column 'pump' holds bool"),
    ],
)
def test_bad_parquet_is_refused_with_its_place(column, message, tmp_path):
    pq.write_table(pa.table({"pump": column}), tmp_path / "in.parquet")
    with pytest.raises(InputError, match=f"in.parquet: {message}"):
        read(tmp_path / "in.parquet", 2)


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed])
@pytest.mark.parametrize(("order", "kind"), [("C", "<f8"), ("F", ">f8"), ("F", "<f4")])
def test_arrays_in_any_order_and_type(save, order, kind, tmp_path):
    q = np.arange(22).reshape(11, 2) / 32
    save(tmp_path / "in", np.array(q, kind, order=order))
    assert read(next(tmp_path.iterdir()), 3)[0] == q.tolist()


@pytest.mark.filterwarnings("ignore:Stored array in format 3")
def test_fields_named_in_any_script(tmp_path):
    np.save(tmp_path / "in", np.array([(0.1, 0.2)], [("泵", float), ("é", float)]))
    assert read(tmp_path / "in.npy", model=k_out_of_n(1, 2, ["é", "泵"]))[0] == [[0.2, 0.1]]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"q": np.zeros((4, 3))}, r"shape \(scenarios, 2\)"),
        ({"p": np.zeros((4, 2))}, "be named q"),
        ({"q": np.zeros((4, 2)), "id": np.arange(3)}, "differ in length"),
        ({"pump": np.array([0.1, None])}, "holds Python objects"),
        ({"pump": np.array(["0.1"])}, "column 'pump' holds str"),
        ({"pump": np.array([0.1, -0.1])}, "row 2, column 'pump'"),
    ],
)
def test_bad_arrays_are_refused(arrays, message, tmp_path):
    np.savez(tmp_path / "in", **arrays)
    with pytest.raises(InputError, match=f"in.npz: .*{message}"):
        read(tmp_path / "in.npz")


WRITERS = {
    "csv": lambda file: file.write("id,pump,Vanne é\nx,0.001,0.25\ny,1,0\n".encode()),
    "npy": lambda file: np.save(file, CLEAN),
    "npz": lambda file: np.savez_compressed(file, q=CLEAN, id=["x", "y"]),
    "parquet": lambda file: pq.write_table(pa.table({"id": ["x", "y"], "pump": [0.1, 1]}), file),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("ending", WRITERS)
def test_a_damaged_file_gives_probabilities_or_a_message(ending, tmp_path):
    WRITERS[ending](whole := io.BytesIO())
    rng = random.Random(ending)
    for _ in range(300):
        data = bytearray(whole.getvalue())
        if rng.random() < 0.1:
            del data[rng.randrange(len(data)) :]
        else:
            data[rng.randrange(len(data))] = rng.choice([rng.randrange(256), *b"09-,(\n"])
        with suppress(ParrelError):
            q = np.array(read(saved(tmp_path, bytes(data), f"in.{ending}"))[0])
            assert np.all((q >= 0) & (q <= 1))
