import type { Eventually } from '../../streams/async/eventually.js';
import type { Access, HandlerOptions } from '../server/options.js';

export interface WebHandlerOptions extends HandlerOptions {
  /**
   * The names of the repositories to list at the handler's root. Each is shown only if `authorize` allows it. Default:
   * those of the folder if `open` is from `repositoriesIn`; otherwise the root is the repository named `''`.
   */
  readonly list?: ((access: Access) => Eventually<Iterable<string>>) | undefined;
  /** The path that the handler is mounted at, such as `/git`. Express supplies its own. Default: none. */
  readonly prefix?: string | undefined;
  /**
   * Whether search keeps an index with each repository, or a function that names its file, which a bucket needs. With
   * `false`, the pages write nothing. Default true.
   */
  readonly searchIndex?: boolean | ((name: string) => string | undefined) | undefined;
  /** @internal `authorize` lets everyone fetch, so shared caches may keep the answers. */
  readonly isPublic?: boolean;
  /** @internal Another name of the repository at the root, to show and to clone by. */
  readonly title?: string | undefined;
}
