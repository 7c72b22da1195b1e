import { loadPeer, runTask } from './tasks.js';

interface Repository {
  findBlob(id: string): { content(): Uint8Array };
  blob(data: Uint8Array): string;
}

const binding = loadPeer('@napi-rs/simple-git') as { Repository: new (gitDir: string) => Repository };
const repository = new binding.Repository(process.cwd());
await runTask({
  read: (id) => Promise.resolve({ type: 'blob', data: repository.findBlob(id).content() }),
  store: (data) => Promise.resolve(repository.blob(data)),
});
