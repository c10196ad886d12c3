import { isIPv6 } from 'node:net';
import type { Exchange } from './exchange.js';

/** Whom limits count a request for: its address as trusted proxies tell it, or for IPv6 its /64 network. */
export function callerAddress({ request }: Exchange): string {
  const address = (request.ip ?? '').replace(/^::ffff:(?=\d+\.)/i, '').replace(/^([\d.]+):\d+$/, '$1');
  if (!isIPv6(address)) return address;
  const [head, tail = []] = address.split('::').map((half) => (half ? half.split(':') : []));
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(':');
}
