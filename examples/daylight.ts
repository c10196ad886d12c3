import { colormap, Raster, udf, z } from 'tilefn';

const SIZE = 256;
const DEGREE = Math.PI / 180;

export default udf({
  description: 'Hours of daylight on a day of the year, computed from the tilt of the Earth.',
  params: { day: z.number().int().min(1).max(366).default(172) },
  run({ bounds = [-180, -90, 180, 90], params }) {
    const [, south, , north] = bounds;
    const declination = -23.44 * DEGREE * Math.cos((2 * Math.PI * (params.day + 10)) / 365);
    const hours = new Float32Array(SIZE * SIZE);
    for (let row = 0; row < SIZE; row++) {
      const latitude = (north - ((north - south) * (row + 0.5)) / SIZE) * DEGREE;
      const sunset = Math.acos(Math.max(-1, Math.min(1, -Math.tan(latitude) * Math.tan(declination))));
      hours.fill((24 * sunset) / Math.PI, row * SIZE, (row + 1) * SIZE);
    }
    // The rows are even in degrees. Given bounds, tilefn warps them to the map's projection.
    const raster = Raster.from({ data: hours, shape: [SIZE, SIZE], bounds });
    return colormap(raster, { name: 'magma', range: [0, 24] });
  },
});
