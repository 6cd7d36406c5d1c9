import random
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import gevent
import pytest

from nebula_py.kv.engine import Batch, KvEngine
from nebula_py.kv.reader import PAGE_LENGTH, KvError
from nebula_py.runtime.errors import StartupError
from nebula_py.runtime.flags import Flags


@pytest.fixture
def flags(tmp_path):
    return Flags(data_path=str(tmp_path))


@pytest.fixture
def engine(flags):
    with closing(KvEngine(flags, 1, prefix_length=2)) as opened:
        yield opened


def put(engine, pairs):
    batch = Batch()
    batch.put_many(pairs, pairs.values())
    engine.write(batch)


def test_a_batch_applies_in_order_and_outlives_a_restart(engine, flags):
    batch = Batch()
    batch.put_many([b"a", b"b", b"c", b"d"], [b"1", b"2", b"3", b"4"])
    batch.delete_range(b"b", b"d")
    batch.delete(b"a")
    batch.put(b"c", b"")
    engine.write(batch)
    assert engine.multi_get([b"a", b"b", b"c", b"d"]) == [None, None, b"", b"4"]
    engine.close()
    with closing(KvEngine(flags, 1)) as reopened:
        assert list(reopened.items()) == [(b"c", b""), (b"d", b"4")]
        assert reopened.get(b"d") == b"4"


@pytest.mark.parametrize("on_disk", [False, True])
def test_scans_agree_with_a_sorted_list(engine, on_disk):
    generator = random.Random(1)

    def some_key(least, most):
        return bytes([1, *generator.choices([0, 1, 128, 255], k=generator.randint(least, most))])

    keys = sorted({some_key(0, 9) for _ in range(12_000)})
    put(engine, {key: key[::-1] for key in keys})
    if on_disk:
        engine.flush()
        engine.compact()
    for _ in range(30):
        ranges = [(some_key(0, 3), some_key(0, 3)) for _ in range(generator.randrange(5))]
        pages = list(engine.scan(ranges))
        assert all(0 < len(page) <= PAGE_LENGTH for page, _ in pages)
        assert [key for page, _ in pages for key in page] == [k for k in keys if any(a <= k < b for a, b in ranges)]
        prefix = some_key(0, 3)
        assert list(engine.items(prefix)) == [(key, key[::-1]) for key in keys if key.startswith(prefix)]


@pytest.mark.parametrize("length", [128, 129, 204])
def test_prefixes_longer_than_the_bloom_filter_takes_are_told_apart(flags, length):
    first, second = (b"v" * (length - 1) + last for last in (b"a", b"b"))
    with closing(KvEngine(flags, 1, prefix_length=length)) as engine:
        put(engine, {first + b"1": b"", second + b"2": b""})
        engine.flush()
        assert [list(engine.items(prefix)) for prefix in (first, second)] == [
            [(first + b"1", b"")],
            [(second + b"2", b"")],
        ]


def test_a_scan_sees_one_snapshot(engine):
    put(engine, {b"%05d" % number: b"" for number in range(2 * PAGE_LENGTH)})
    scan = engine.scan([(b"0", b"1"), (b"1", b"2")])
    next(scan)
    put(engine, {b"1": b""})
    assert sum(len(keys) for keys, _ in scan) == PAGE_LENGTH


def test_a_damaged_file_is_an_error_and_not_the_end_of_the_data(engine, flags):
    generator = random.Random(1)
    put(engine, {b"%05d" % number: generator.randbytes(100) for number in range(3000)})
    engine.flush()
    (table,) = Path(flags.data_path).rglob("*.sst")
    with table.open("r+b") as file:
        file.seek(150_000)
        file.write(bytes(100))
    with pytest.raises(KvError, match="Corruption"):
        list(engine.items())
    for with_values in False, True:
        with pytest.raises(KvError, match="Corruption"):
            list(engine.sweep((b"0", b"9"), 5, 0, with_values=with_values))


@pytest.mark.parametrize("with_values", [False, True])
@pytest.mark.parametrize("head_length", [0, 7])
def test_a_sweep_gives_just_its_range_and_ends_with_the_engine(engine, with_values, head_length):
    keys = [b"%05d" % number for number in range(3000)]
    put(engine, {key: key * (20_000 if key < b"00100" else 1) for key in keys})
    pages = list(engine.sweep((keys[5], keys[-5]), 5, head_length, with_values=with_values))
    assert b"".join(page for page, _ in pages) == b"".join(
        key + (key * 2 if key < b"00100" else key + bytes(2))[:head_length] for key in keys[5:-5]
    )
    assert [value[:5] for _, values in pages for value in values] == (keys[5:-5] if with_values else [])
    assert max(sum(map(len, values)) for _, values in pages) < 2 << 20
    sweep = engine.sweep((keys[0], keys[-1]), 5, head_length, with_values=with_values)
    next(sweep)
    engine.close()
    with pytest.raises(KvError, match="Space not found"):
        next(sweep)


@pytest.mark.parametrize(("wal_sync", "space_id", "fsyncs"), [(True, 1, {1, 2}), (False, 1, {0}), (False, 0, {1, 2})])
def test_waiting_writers_share_an_fsync(flags, monkeypatch, wal_sync, space_id, fsyncs):
    flags.wal_sync = wal_sync
    engine = KvEngine(flags, space_id)
    in_thread = Mock(wraps=engine._in_thread)
    monkeypatch.setattr(engine, "_in_thread", in_thread)

    def write(key):
        put(engine, {key: b""})
        engine.sync()

    gevent.joinall([gevent.spawn(write, b"%d" % number) for number in range(40)], raise_error=True)
    engine.close()
    assert in_thread.call_count in fsyncs


def test_closing_amid_writers_and_a_compaction_keeps_what_was_written(engine, flags):
    def write(key):
        put(engine, {key: b""})
        engine.sync()

    def compact():
        try:
            engine.compact()
        except KvError as error:
            return error

    work = [gevent.spawn(compact), *(gevent.spawn(write, b"%d" % number) for number in range(5))]
    gevent.sleep(0)
    engine.close()
    gevent.joinall(work, raise_error=True)
    with closing(KvEngine(flags, 1)) as reopened:
        assert len(list(reopened.items())) == 5


def test_flags_apply_to_data_that_exists(engine, flags):
    engine.close()
    flags.rocksdb_enable_kv_separation = True
    flags.rocksdb_compression_per_level = "no:no::zstd"
    flags.rocksdb_db_options = '{"max_background_jobs": "3", "no_such_option": "true"}'
    flags.rocksdb_column_family_options = '{"write_buffer_size": "1048576", "disable_auto_compactions": "true"}'
    flags.rocksdb_block_based_table_options = '{"block_size": "8192"}'
    with closing(KvEngine(flags, 1)) as reopened:
        put(reopened, {b"large": bytes(1000)})
        reopened.flush()
    assert list(Path(flags.data_path).rglob("*.blob"))
    options = max(Path(flags.data_path).rglob("OPTIONS-*")).read_text().split()
    wanted = {"max_background_jobs=3", "write_buffer_size=1048576", "disable_auto_compactions=true", "block_size=8192"}
    assert wanted <= set(options)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rocksdb_compression", "rar"),
        ("rocksdb_db_options", "[1]"),
        ("rocksdb_column_family_options", '{"write_buffer_size": "large"}'),
        ("data_path", "one,two"),
    ],
)
def test_a_bad_flag_is_named(flags, name, value):
    flags.set(name, value)
    with pytest.raises(StartupError, match=name):
        KvEngine(flags, 1)


def test_a_space_cannot_be_opened_twice(engine, flags):
    with pytest.raises(StartupError, match="in use by another server"):
        KvEngine(flags, 1)


def test_data_of_another_program_is_left_alone(flags):
    foreign = Path(flags.data_path, "nebula/0/data")
    foreign.mkdir(parents=True)
    with pytest.raises(StartupError, match="nebula-py did not write it"):
        KvEngine(flags, 0)
    assert list(foreign.iterdir()) == []


@pytest.mark.parametrize("counts", [(0, 0), (PAGE_LENGTH, 1), (1, 0, 2 * PAGE_LENGTH, 0, 3), (PAGE_LENGTH + 1,)])
def test_pages_run_across_prefixes_and_say_which_each_key_is_under(engine, counts):
    prefixes = [bytes([9 - position, 0xFF]) for position in range(len(counts))]
    wanted = [(at, prefixes[at] + number.to_bytes(2)) for at, count in enumerate(counts) for number in range(count)]
    put(engine, {key: key for _, key in wanted} | {b"\x0a\x00": b""})
    pages = list(engine.scan_prefixes(prefixes, with_values=True))
    assert [pair for positions, (keys, _) in pages for pair in zip(positions, keys)] == wanted
    assert all(keys == values and 0 < len(keys) <= PAGE_LENGTH for _, (keys, values) in pages)


def test_the_bound_of_a_scan_outlives_the_call_that_began_it(engine):
    """If it were freed, the end of the first range would take its place in memory."""
    keys = [prefix + number.to_bytes(4) for prefix in (b"ab", b"bb") for number in range(10)]
    put(engine, dict.fromkeys(keys, b""))
    assert [key for page, _ in engine.scan([(b"b", b"c" * 100)], under=[b"a", b"b"]) for key in page] == keys
