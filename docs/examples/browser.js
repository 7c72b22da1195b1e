// Opens a folder or a URL, lists the files of HEAD, and saves the one that is chosen.
import { openFolder, openHttp, walkTree } from 'gitdb-ts/browser';

const MAX_LISTED = 5000;
const [folder, remote, url, status, files] = ['folder', 'remote', 'url', 'status', 'files'].map((id) =>
  document.getElementById(id),
);

/** Aborts when another repository is opened. */
let current = new AbortController();

folder.onchange = () => report(list(openFolder(folder.files)));
remote.onsubmit = (event) => {
  event.preventDefault();
  report(list(openHttp(url.value)));
};

async function report(work) {
  status.textContent = 'Working…';
  try {
    status.textContent = await work;
  } catch (error) {
    if (error.name !== 'AbortError') status.textContent = error.message;
  }
}

async function list(opening) {
  current.abort();
  const { signal } = (current = new AbortController());
  files.replaceChildren();
  const repo = await opening;
  if (signal.aborted) await repo.close();
  signal.throwIfAborted();
  signal.onabort = () => repo.close();

  let count = 0;
  for await (const file of walkTree(repo, 'HEAD', { signal })) {
    if (file.type !== 'blob' || ++count > MAX_LISTED) continue;
    const button = Object.assign(document.createElement('button'), { textContent: 'Save' });
    button.ariaLabel = `Save ${file.path}`;
    button.onclick = () => report(save(repo, file));
    files.appendChild(document.createElement('li')).append(button, ' ', file.path);
  }
  return `Files at HEAD: ${count}${count > MAX_LISTED ? `, of which the first ${MAX_LISTED} are shown` : ''}`;
}

async function save(repo, { path, hexsha }) {
  const name = path.split('/').at(-1);
  if (window.showSaveFilePicker) {
    const target = await showSaveFilePicker({ suggestedName: name }).catch((error) => {
      if (error.name !== 'AbortError') throw error;
    });
    if (!target) return 'Nothing was saved';
    // Straight to the disk, whatever its size.
    const { stream } = await repo.objects.stream(hexsha);
    await stream.pipeTo(await target.createWritable());
  } else {
    // The browser holds all of it first.
    const { stream } = await repo.objects.stream(hexsha);
    const href = URL.createObjectURL(await new Response(stream).blob());
    Object.assign(document.createElement('a'), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return `Saved ${path}`;
}
