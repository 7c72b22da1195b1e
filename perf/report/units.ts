export function duration(seconds: number): string {
  if (seconds >= 1) return `${seconds.toFixed(2)} s`;
  return seconds >= 0.001
    ? `${(seconds * 1e3).toFixed(seconds < 0.01 ? 1 : 0)} ms`
    : `${(seconds * 1e6).toFixed(1)} µs`;
}

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function memory(mebibytes: number): string {
  return `${count(mebibytes)} MiB`;
}

export function size(bytes: number): string {
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} KB` : `${(bytes / 1e6).toFixed(2)} MB`;
}
