import fs from 'node:fs';

const FOLDER = process.platform === 'linux' ? '/proc/self/fd' : '/dev/fd';

/**
 * Returns a function that lists the regular files that are open then, and were not at this call. A plain
 * count would not do: a timer or the garbage collector may close what an earlier test left open.
 */
export function watchOpenFiles() {
  const before = new Set(openFiles().map(({ key }) => key));
  return () => openFiles().filter(({ key }) => !before.has(key));
}

/** tsx writes its cache in the background, for a while after an import. */
function isLoaders(fd) {
  return process.platform === 'linux' && /\/tsx-[^/]+\/[^/]+$/.test(fs.readlinkSync(`${FOLDER}/${fd}`));
}

function openFiles() {
  return fs.readdirSync(FOLDER).flatMap((fd) => {
    try {
      const stats = fs.fstatSync(Number(fd));
      return stats.isFile() && !isLoaders(fd) ? [{ key: `${fd} ${stats.ino}`, isDeleted: stats.nlink === 0 }] : [];
    } catch {
      // The listing's own descriptor is closed by now.
      return [];
    }
  });
}
