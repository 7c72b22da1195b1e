import { openFolder } from 'gitdb-ts/browser';

export async function* chunksOf(files, id) {
  const repo = await openFolder(files);
  yield* (await repo.objects.stream(id)).stream;
}
