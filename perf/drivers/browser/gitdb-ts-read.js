import { openHttp } from 'gitdb-ts/browser';

export async function read(url, path) {
  const repo = await openHttp(url);
  return (await repo.objects.read(await repo.resolve(`HEAD:${path}`))).data;
}
