// Which of highlight.js's languages a file is in. Its own aliases are no help: they are known only once it is loaded.

/** Each language, with the endings and whole file names, in lower case, that select it besides its own name. */
const NAMES_BY_LANGUAGE: Readonly<Record<string, string>> = {
  ada: 'adb ads',
  asciidoc: 'adoc',
  awk: '',
  bash: 'sh zsh ksh bats bashrc zshrc profile shell',
  c: 'h',
  clojure: 'clj cljs cljc edn',
  cmake: 'cmakelists.txt',
  coffeescript: 'coffee',
  cpp: 'cc cxx c++ hh hpp hxx ino cu',
  crystal: 'cr',
  csharp: 'cs c#',
  css: '',
  d: '',
  dart: '',
  delphi: 'pas pascal',
  diff: 'patch',
  dockerfile: 'containerfile docker',
  dos: 'bat cmd',
  dts: 'dtsi',
  elixir: 'ex exs',
  elm: '',
  erlang: 'erl hrl',
  fortran: 'f90 f95',
  fsharp: 'fs fsx',
  glsl: 'vert frag',
  go: 'golang',
  graphql: 'gql',
  groovy: 'gradle jenkinsfile',
  haskell: 'hs',
  http: '',
  ini: 'toml cfg editorconfig gitconfig gitmodules npmrc',
  java: '',
  javascript: 'js mjs cjs jsx',
  json: 'jsonc json5 jsonl ipynb webmanifest',
  julia: 'jl',
  kotlin: 'kt kts',
  latex: 'tex sty',
  less: '',
  lisp: 'el',
  llvm: 'll',
  lua: '',
  makefile: 'mk mak make gnumakefile',
  markdown: 'md mdx',
  nginx: 'nginx.conf',
  nim: '',
  nix: '',
  objectivec: 'm mm objc',
  ocaml: 'ml mli',
  perl: 'pl pm',
  php: '',
  powershell: 'ps1 psm1',
  properties: '',
  protobuf: 'proto',
  python: 'py pyi pyw bzl',
  r: '',
  ruby: 'rb gemspec gemfile rakefile',
  rust: 'rs',
  scala: 'sbt',
  scheme: 'scm rkt',
  scss: '',
  sql: '',
  swift: '',
  tcl: '',
  typescript: 'ts mts cts tsx',
  vbnet: 'vb',
  verilog: 'v sv',
  vhdl: 'vhd',
  vim: 'vimrc',
  wasm: 'wat',
  x86asm: 'asm',
  xml: 'html htm xhtml svg xsl xsd plist csproj vue svelte',
  yaml: 'yml clang-format',
};

const LANGUAGES = new Map(
  Object.entries(NAMES_BY_LANGUAGE).flatMap(([language, names]) =>
    `${language} ${names}`
      .trim()
      .split(' ')
      .map((name) => [name, language] as const),
  ),
);

/** For the word after a fence in Markdown, or an ending. */
export function languageNamed(name: string): string | undefined {
  return LANGUAGES.get(name.toLowerCase());
}

/** By the file's name, or else by the interpreter in its first line. */
export function languageOf(path: string, text: string): string | undefined {
  const name = path.slice(path.lastIndexOf('/') + 1).replace(/\.in$/, '');
  const interpreter = /^#!(?:\S*\/)?(?:env +)?([a-z]+)/.exec(text.slice(0, 80))?.[1];
  return (
    languageNamed(name) ??
    languageNamed(name.slice(name.lastIndexOf('.') + 1)) ??
    (interpreter && languageNamed(interpreter === 'node' ? 'js' : interpreter))
  );
}
