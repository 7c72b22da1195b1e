import { wrongArgumentError } from '../object/arguments.js';
import { InvalidArgument } from '../object/errors.js';
import { Repository } from './repository.js';

/** Throws unless every argument is an open repository and, given a source and a target, their object formats match. */
export function checkRepositories(repositories: readonly Repository[]): void {
  for (const repository of repositories) {
    if (!(repository instanceof Repository)) throw wrongArgumentError('the argument', 'a repository', repository);
    repository.objects.lookup.checkOpen();
  }
  const [from, to = from] = repositories.map(({ objects }) => objects.objectFormat);
  if (from !== to) throw new InvalidArgument(`the objects of a ${from} repository cannot go into a ${to} one`);
}
