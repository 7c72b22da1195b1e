/** Counts the calls of a method while `work` runs: all of them, or those whose arguments pass `isCounted`. */
export async function callsIn(owner, name, work, isCounted = () => true) {
  const original = owner[name];
  let calls = 0;
  owner[name] = function (...args) {
    calls += Number(isCounted(...args));
    return original.apply(this, args);
  };
  try {
    await work();
    return calls;
  } finally {
    owner[name] = original;
  }
}
