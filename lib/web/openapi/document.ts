import { among, type PageSchemaName, ref, type Schema, SCHEMAS, text } from './schemas.js';

/** Of the API, not of the package. Fields and routes may be added without a change. */
const API_VERSION = '1';

const PATH_PARAMETERS: Readonly<Record<string, string>> = {
  rev: 'A branch, tag or commit id, perhaps with `~` and `^` steps. Its slashes may be encoded or not',
  base: 'A revision',
  head: 'A revision',
  path: 'From the root of the tree. Its slashes may be encoded or not',
  id: "An object's id, in full or its first digits",
};

function inQuery(name: string, description: string, schema: Schema = text): Schema {
  return { name, in: 'query', description, schema };
}

const POSITIVE = { type: 'integer', minimum: 1 };
const CURSOR = inQuery('cursor', 'The `next` of the part before');
const IN_FILE = [CURSOR, inQuery('line', 'Redirects to the part that has this line', POSITIVE)];
const PAGED = [CURSOR, inQuery('limit', 'The most items in one part, up to 1000', POSITIVE)];
const SEARCH = [
  inQuery('q', 'Plain text, found in any case'),
  inQuery('type', 'What to search', { ...among('code', 'commits'), default: 'code' }),
  inQuery('rev', 'A revision. Default: the default branch'),
  inQuery('path', 'Only this folder or file'),
  inQuery('ext', 'Only files with this extension'),
];

function json(description: string, name: PageSchemaName): Schema {
  return { description, content: { 'application/json': { schema: ref(name) } } };
}

function get(
  path: string,
  operationId: string,
  summary: string,
  responses: Schema,
  others: Schema[],
): [string, Schema] {
  const inPath = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => {
    return { name, in: 'path', required: true, description: PATH_PARAMETERS[name!], schema: text };
  });
  const all = {
    ...responses,
    304: { description: 'The client has it already' },
    default: json('An error', 'ErrorPage'),
  };
  return [path, { get: { operationId, summary, parameters: [...inPath, ...others], responses: all } }];
}

function page(
  path: string,
  id: string,
  summary: string,
  name: PageSchemaName,
  others: Schema[] = [],
): [string, Schema] {
  const mayRedirect = /^\/-\/(tree|blob|blame)\/.*\{path\}/.test(path);
  const redirect = mayRedirect && {
    302: { description: 'To the part that has `line`, or between a file and a folder' },
  };
  return get(path, id, summary, { 200: json(summary, name), ...redirect }, others);
}

function raw(path: string, operationId: string, summary: string): [string, Schema] {
  const content = { '*/*': {} };
  const responses = { 200: { description: summary, content }, 206: { description: 'The range', content } };
  return get(path, operationId, summary, responses, [{ name: 'Range', in: 'header', schema: text }]);
}

function repositoryPaths(): [string, Schema][] {
  const archive = { 200: { description: 'The archive', content: { 'application/gzip': {} } } };
  const refType = inQuery('type', 'Only these', among('branch', 'tag'));
  return [
    page('/', 'getHome', 'The repository, with its default branch', 'HomePage'),
    page('/-/tree/{rev}', 'getRootTree', 'The entries of the root folder', 'TreePage', PAGED),
    page('/-/tree/{rev}/{path}', 'getTree', 'The entries of a folder', 'TreePage', PAGED),
    page('/-/blob/{rev}/{path}', 'getBlob', 'A file, with a part of its text', 'BlobPage', IN_FILE),
    raw('/-/raw/{rev}/{path}', 'getRawFile', 'The bytes of a file'),
    raw('/-/raw/{id}', 'getRawBlob', 'The bytes of a blob'),
    page('/-/blame/{rev}/{path}', 'getBlame', 'The commit that last changed each line', 'BlamePage', IN_FILE),
    page('/-/log/{rev}', 'getLog', 'Commits, newest first', 'LogPage', PAGED),
    page('/-/log/{rev}/{path}', 'getPathLog', 'The commits that changed a path', 'LogPage', PAGED),
    page('/-/commit/{rev}', 'getCommit', 'A commit, and its changes from its first parent', 'CommitPage', PAGED),
    page('/-/compare/{base}...{head}', 'compare', 'What `head` changed since it left `base`', 'ComparePage', PAGED),
    page('/-/refs', 'getRefs', 'Branches and tags', 'RefsPage', [refType, ...PAGED]),
    page('/-/search', 'search', 'Files or commits that have a text', 'SearchPage', [...SEARCH, ...PAGED]),
    page('/-/stats', 'getStats', 'What takes the space', 'StatsPage'),
    page('/-/object/{id}', 'getObject', 'Where and how an object is stored', 'ObjectPage', PAGED),
    get('/-/archive/{rev}.tar.gz', 'getArchive', "A commit's files", archive, []),
  ];
}

/**
 * Describes one repository's URLs or, at a root that lists repositories, the list and the URLs of any of them.
 *
 * @param base The path that the URLs are below, with no slash at its end.
 */
export function openApiDocument(base: string, isList: boolean): Schema {
  const repository = {
    name: 'repository',
    in: 'path',
    required: true,
    description: 'Its name, with its slashes not encoded',
    schema: text,
  };
  const paths = isList
    ? [
        page('/', 'getRepositories', 'The repositories', 'RepositoriesPage', PAGED),
        ...repositoryPaths().map(([path, item]) => [`/{repository}${path}`, { parameters: [repository], ...item }]),
      ]
    : repositoryPaths();
  return {
    openapi: '3.1.0',
    info: {
      title: 'gitdb-ts',
      version: API_VERSION,
      description: 'Read-only. Send `Accept: application/json`: the same URLs are web pages.',
    },
    servers: [{ url: base || '/' }],
    security: [{}, { basic: [] }, { bearer: [] }],
    paths: Object.fromEntries(paths) as Schema,
    components: {
      schemas: SCHEMAS,
      securitySchemes: { basic: { type: 'http', scheme: 'basic' }, bearer: { type: 'http', scheme: 'bearer' } },
    },
  };
}
