// The ways in which a page comes by a folder. Each returns what `openFolder` takes.
export const picked = () => document.querySelector('input').files;

/** Call it before the drop. */
export function dropped() {
  ondragenter = ondragover = (event) => event.preventDefault();
  return new Promise((resolve) => {
    ondrop = (event) => {
      event.preventDefault();
      resolve(event.dataTransfer.items[0].webkitGetAsEntry());
    };
  });
}

/** A copy of the picked folder in the origin's private file system. */
export async function copied() {
  const top = await (await navigator.storage.getDirectory()).getDirectoryHandle('copy', { create: true });
  for (const file of picked()) {
    let folder = top;
    for (const name of file.webkitRelativePath.split('/').slice(1, -1)) {
      folder = await folder.getDirectoryHandle(name, { create: true });
    }
    await file.stream().pipeTo(await (await folder.getFileHandle(file.name, { create: true })).createWritable());
  }
  return top;
}
