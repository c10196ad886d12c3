// The least that Node can do: the bytes of one file, for every request.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const body = readFileSync(process.argv[2]);
const headers = {
  'Content-Type': 'application/vnd.mapbox-vector-tile',
  'Content-Encoding': 'gzip',
  'Content-Length': body.length,
};
const server = createServer((_request, response) => response.writeHead(200, headers).end(body));
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
