import { RemoteError } from '../errors.js';
import { answerReader, type Channel, type ChannelOptions, type Service, versionParameter } from './channel.js';

/** Smart HTTP (gitprotocol-http). */
export async function openHttp(url: URL, service: Service, options: ChannelOptions): Promise<Channel> {
  const base = url.href.replace(/\/$/, '');
  const version = versionParameter(service, options);
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, ...(options.signal ? [options.signal] : [])]);
  async function* request(target: string, body?: Buffer | AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
    const headers = { 'Content-Type': `application/x-${service}-request`, ...(version && { 'Git-Protocol': version }) };
    const response = await fetch(base + target, {
      method: body ? 'POST' : 'GET',
      headers,
      body,
      signal,
      duplex: 'half',
    });
    if (!response.ok || !response.body) throw new RemoteError('refused', `the remote answered ${response.status}`);
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) yield Buffer.from(chunk);
  }
  const advertisement = answerReader(request(`/info/refs?service=${service}`));
  await advertisement.peek(1);
  return {
    isStateless: true,
    advertisement,
    send: (body) => Promise.resolve(answerReader(request(`/${service}`, typeof body === 'function' ? body() : body))),
    close: () => Promise.resolve(stop.abort()),
  };
}
