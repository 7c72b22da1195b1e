// How a request reaches its server: directly or through a proxy, and with which certificates.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { unescape } from 'node:querystring';
import tls from 'node:tls';
import { wrapIOError } from '../../../../streams/fs/files.js';
import { parseBoolean } from '../../../gitdir/config/config.js';
import { UnsupportedOperation } from '../../../object/errors.js';
import { RemoteError } from '../../errors.js';
import type { ChannelOptions } from '../channel.js';
import { basicAuthorization } from './credentials.js';
import { httpSetting } from './settings.js';

/** Settings that would protect a connection, and that we cannot obey. */
const REFUSED_SETTINGS = ['pinnedPubkey', 'sslCAPath', 'sslCipherList', 'sslVersion'];

export async function routeTo(
  url: URL,
  agents: Agents,
  options: ChannelOptions,
  signal: AbortSignal,
): Promise<https.RequestOptions> {
  const isSecure = url.protocol === 'https:';
  const security = isSecure ? tlsOptions(url, options) : {};
  const proxy = proxyFor(url, options);
  if (!proxy) return { ...security, agent: agents.for(url) };

  const headers = proxy.username
    ? { 'Proxy-Authorization': basicAuthorization(unescape(proxy.username), unescape(proxy.password)) }
    : {};
  const { protocol } = proxy;
  const toProxy = { protocol, hostname: bareHost(proxy), port: proxy.port || (protocol === 'https:' ? 443 : 80) };
  if (!isSecure)
    return { ...toProxy, agent: agents.for(proxy), path: url.href, headers: { ...headers, Host: url.host } };

  const target = `${url.hostname}:${url.port || 443}`;
  const connect = {
    ...toProxy,
    method: 'CONNECT',
    path: target,
    headers: { ...headers, Host: target },
    agent: false,
  };
  const request = (protocol === 'https:' ? https : http).request(connect).end();
  signal.addEventListener('abort', () => request.destroy());
  const [{ statusCode }, socket] = (await once(request, 'connect')) as [http.IncomingMessage, net.Socket];
  if (statusCode !== 200) {
    socket.destroy();
    const reason = statusCode === 407 ? 'unauthorized' : 'refused';
    throw new RemoteError(reason, `the proxy ${proxy.host} answered ${statusCode} when asked for ${target}`);
  }
  const host = bareHost(url);
  const servername = net.isIP(host) ? undefined : host;
  return { defaultPort: 443, createConnection: () => tls.connect({ ...security, socket, host, servername }) };
}

/** Keeps the connections of one channel open between its requests. */
export class Agents {
  readonly #http = new http.Agent({ keepAlive: true });
  readonly #https = new https.Agent({ keepAlive: true });

  for(url: URL): http.Agent {
    return url.protocol === 'https:' ? this.#https : this.#http;
  }

  closeConnections(): void {
    this.#http.destroy();
    this.#https.destroy();
  }
}

function tlsOptions(url: URL, { config, env = process.env }: ChannelOptions): tls.ConnectionOptions {
  const refused = REFUSED_SETTINGS.find((name) => httpSetting(config, url, name.toLowerCase()));
  if (refused) throw new UnsupportedOperation(`http.${refused} is set, and is not supported`);
  const read = (variable: string, setting: string): Buffer | undefined => {
    const file = (env[variable] ?? httpSetting(config, url, setting))?.replace(/^~(?=\/)/, () => env.HOME ?? '~');
    return file ? wrapIOError('read', file, () => fs.readFileSync(file)) : undefined;
  };
  const cert = read('GIT_SSL_CERT', 'sslcert');
  const verifies = env.GIT_SSL_NO_VERIFY === undefined && parseBoolean(httpSetting(config, url, 'sslverify') ?? 'true');
  const key = read('GIT_SSL_KEY', 'sslkey') ?? cert;
  return { ca: read('GIT_SSL_CAINFO', 'sslcainfo'), cert, key, rejectUnauthorized: verifies !== false };
}

/** As curl does, this ignores `HTTP_PROXY` in upper case, which a CGI request can set. */
function proxyFor(url: URL, { config, env = process.env }: ChannelOptions): URL | undefined {
  const own = url.protocol === 'https:' ? (env.https_proxy ?? env.HTTPS_PROXY) : env.http_proxy;
  const text = httpSetting(config, url, 'proxy') ?? own ?? env.all_proxy ?? env.ALL_PROXY;
  const exceptions = (env.no_proxy ?? env.NO_PROXY ?? '').toLowerCase().split(/[\s,]+/);
  if (!text || exceptions.some((exception) => coversHost(exception, url))) return undefined;
  const written = text.includes('://') ? text : `http://${text}`;
  if (/^https?:/i.test(written) && URL.canParse(written)) return new URL(written);
  throw new UnsupportedOperation('a proxy must be given as an http:// or https:// URL');
}

function coversHost(exception: string, url: URL): boolean {
  const host = bareHost(url);
  const [, network = '', bits] = /^(.*)\/(\d{1,3})$/.exec(exception) ?? [];
  const version = net.isIP(network);
  if (version && version === net.isIP(host) && Number(bits) <= (version === 4 ? 32 : 128)) {
    const [subnets, family] = [new net.BlockList(), version === 4 ? 'ipv4' : 'ipv6'] as const;
    subnets.addSubnet(network, Number(bits), family);
    return subnets.check(host, family);
  }
  const domain = exception.replace(/^\*?\./, '');
  return exception === '*' || (domain !== '' && [host, url.host].some((name) => `.${name}`.endsWith(`.${domain}`)));
}

/** An IPv6 address without its brackets. */
function bareHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}
