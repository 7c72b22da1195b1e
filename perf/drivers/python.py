"""The tasks of tasks.ts for Python's libraries: python.py <gitdb | pygit2> <task> [<id>]."""

import io
import os
import shutil
import sys


class Gitdb:
    def __init__(self):
        import gitdb

        self.gitdb = gitdb
        self.db = gitdb.GitDB(os.path.abspath("objects"))

    def read(self, name):
        stream = self.db.stream(bytes.fromhex(name))
        return stream.type, stream.read()

    def stream(self, name, output):
        shutil.copyfileobj(self.db.stream(bytes.fromhex(name)), output, 1 << 20)

    def store(self, data):
        return self.db.store(self.gitdb.IStream(b"blob", len(data), io.BytesIO(data))).binsha.hex()


class Pygit2:
    TYPES = {1: b"commit", 2: b"tree", 3: b"blob", 4: b"tag"}

    def __init__(self):
        import pygit2

        # Neither git nor gitdb-ts hashes what it reads here.
        pygit2.option(pygit2.GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, False)
        self.repository = pygit2.Repository(".")
        self.db = self.repository.odb

    def read(self, name):
        kind, data = self.db.read(name)
        return self.TYPES[kind], data

    def stream(self, name, output):
        output.write(memoryview(self.repository[name]))

    def store(self, data):
        return str(self.repository.create_blob(data))


def main(module, task, name=None):
    library = {"gitdb": Gitdb, "pygit2": Pygit2}[module]()
    output = sys.stdout.buffer
    if task == "stream":
        library.stream(name, output)
        return
    for line in sys.stdin.read().splitlines():
        if task == "store":
            with open(line, "rb") as file:
                output.write(library.store(file.read()).encode() + b"\n")
        else:
            kind, data = library.read(line)
            output.writelines([b"%s %s %d\n" % (line.encode(), kind, len(data)), data, b"\n"])


main(*sys.argv[1:])
