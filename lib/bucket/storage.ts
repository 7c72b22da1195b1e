import type { RepositoryStorage } from '../repo/storage.js';
import type { Context } from './context.js';

export class BucketStorage implements RepositoryStorage {
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  async shallow(): Promise<ReadonlySet<string>> {
    return new Set((await this.#context.state.refresh()).shallow);
  }

  updateShallow(add: readonly string[], remove: readonly string[]): Promise<void> {
    return this.#context.state.update(({ shallow }) => ({
      shallow: [...new Set([...shallow, ...add])].filter((id) => !remove.includes(id)).sort(),
    }));
  }
}
