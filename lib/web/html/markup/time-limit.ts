import vm from 'node:vm';

let sandbox: { readonly context: vm.Context; readonly script: vm.Script } | undefined;

/** Runs synchronous work, and throws once it has taken too long. V8 interrupts even a regular expression for this. */
export function withTimeLimit<T>(milliseconds: number, work: () => T): T {
  const { context, script } = (sandbox ??= { context: vm.createContext(), script: new vm.Script('work()') });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: milliseconds }) as T;
  } finally {
    context.work = undefined;
  }
}
