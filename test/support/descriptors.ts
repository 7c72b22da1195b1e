import fs from 'node:fs';

const FOLDER = process.platform === 'linux' ? '/proc/self/fd' : '/dev/fd';

/** How many regular files this process has open. */
export function openFileCount() {
  return openFiles().length;
}

/** How many of them no longer have a name. */
export function deletedFileCount() {
  return openFiles().filter((stats) => stats.nlink === 0).length;
}

/** tsx writes its cache in the background, for a while after an import. */
function isLoaders(fd) {
  return process.platform === 'linux' && /\/tsx-[^/]+\/[^/]+$/.test(fs.readlinkSync(`${FOLDER}/${fd}`));
}

function openFiles() {
  return fs.readdirSync(FOLDER).flatMap((fd) => {
    try {
      const stats = fs.fstatSync(Number(fd));
      return stats.isFile() && !isLoaders(fd) ? [stats] : [];
    } catch {
      // The listing's own descriptor is closed by now.
      return [];
    }
  });
}
