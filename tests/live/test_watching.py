import asyncio

from dfm.live.watching import Watcher, stamp


def test_a_file_that_is_briefly_missing_or_saved_unchanged_is_no_change(tmp_path):
    async def follow():
        (path := tmp_path / "m.dfm").write_bytes(b"one")
        watcher = Watcher()
        watcher.follow(str(path), stamp(str(path)))
        watcher.keep([str(path)], {str(path): b"one"})
        change = asyncio.create_task(watcher.change())
        for save in (path.unlink, lambda: path.write_bytes(b"")):
            save()
            await asyncio.sleep(0.15)
            path.write_bytes(b"one")
            await asyncio.sleep(0.3)
        assert not change.done()
        path.write_bytes(b"two")
        await asyncio.wait_for(change, 30)

    asyncio.run(follow())
