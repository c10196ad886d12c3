import { BadRequest } from '../../base/errors.js';
import type { ResultKind } from '../../cache/entry.js';
import { type FormatChoice, formatOf, unfitFormat } from '../../udf/format-choice.js';
import { FORMATS } from '../../udf/formats.js';
import type { Manifest } from '../../udf/manifest.js';
import { paramsOf } from '../../udf/params.js';
import { formatsIn, queryText } from '../call-input.js';
import type { Exchange } from '../exchange.js';
import { unwrappedBounds } from '../map-extent.js';
import { publicUrl, tileTemplate, udfUrl } from '../public-url.js';
import { sendDocument } from '../send.js';
import { summaryOf } from '../tile-source.js';
import { visibleUdf } from '../visibility.js';
import { wmtsCapabilities } from '../wmts-capabilities.js';

/** What clients append when they ask for capabilities. OGC's names may come in any case. */
const OGC_NAME = /^(service|request|version|acceptversions)$/i;

function ownQuery(exchange: Exchange, { params }: Manifest): URLSearchParams {
  const pairs = [...new URLSearchParams(queryText(exchange))];
  return new URLSearchParams(
    pairs.filter(([name]) => !OGC_NAME.test(name) || Object.hasOwn(params.properties, name)),
  );
}

function imageFormat(choice: FormatChoice, kind: ResultKind): string {
  const wished = formatOf(choice, kind);
  const isImage = FORMATS[wished].contentType.startsWith('image/');
  if (!isImage && typeof choice === 'string') {
    throw new BadRequest(`WMTS tiles are images, and .${wished} is none. Ask for png, jpg or webp.`, {
      param: 'format',
    });
  }
  const format = isImage ? wished : 'png';
  if (kind !== 'empty' && !FORMATS[format].kinds.includes(kind)) throw unfitFormat(format, kind, true);
  return format;
}

export async function wmts(exchange: Exchange): Promise<void> {
  const { name } = exchange.request.params;
  const { manifest } = await visibleUdf(exchange, name);
  const query = ownQuery(exchange, manifest);
  const params = paramsOf(query);
  const choice = formatsIn(params, undefined, true);
  const { kind } = await summaryOf(exchange, params);
  const format = imageFormat(choice, kind);
  const root = publicUrl(exchange);
  const capabilities = wmtsCapabilities({
    ...manifest,
    name,
    contentType: FORMATS[format].contentType.split(';')[0],
    template: tileTemplate(root, name, format, query.toString()),
    url: `${udfUrl(root, name)}/wmts.xml${query.size > 0 ? `?${query}` : ''}`,
    bounds: unwrappedBounds(manifest.bounds),
  });
  sendDocument(exchange, 'application/xml; charset=utf-8', capabilities);
}
