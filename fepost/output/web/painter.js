"use strict";

// Draws triangles with a depth buffer of its own. Remote desktops and printers often have no WebGL.
class Painter {
  constructor(width, height, points, triangles) {
    Object.assign(this, { width, height, points, triangles });
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.depth = new Float32Array(width * height);
    this.nearest = new Int32Array(width * height); // the point that each pixel shows
    this.screen = new Float32Array(points.length);
  }

  // A view has three axes (right, up, towards), a focus, and a scale in pixels a millimetre.
  project(view, x, y, z) {
    const [right, up, towards] = view.axes, scale = view.scale;
    x -= view.focus[0]; y -= view.focus[1]; z -= view.focus[2];
    return [
      this.width / 2 + scale * (x * right[0] + y * right[1] + z * right[2]),
      this.height / 2 - scale * (x * up[0] + y * up[1] + z * up[2]),
      scale * (x * towards[0] + y * towards[1] + z * towards[2]),
    ];
  }

  paint(view, field) {
    const { points, screen, triangles } = this;
    this.pixels.fill(0xffffffff);
    this.depth.fill(-Infinity);
    this.nearest.fill(-1);
    for (let at = 0; at < points.length; at += 3) {
      screen.set(this.project(view, points[at], points[at + 1], points[at + 2]), at);
    }
    for (let at = 0; at < triangles.length; at += 3) {
      this.triangle(triangles[at], triangles[at + 1], triangles[at + 2], field);
    }
    if (triangles.length === 0) {
      const radius = points.length > 30000 ? 1 : 5;
      for (let point = 0; 3 * point < points.length; point++) this.dot(point, radius, field);
    }
    return this.image;
  }

  put(pixel, depth, point, value, light, field) {
    let band = 0;
    while (band < field.colours.length - 1 && value >= field.edges[band + 1]) band++;
    const colour = Number.isNaN(value) ? Painter.UNASSESSED : field.colours[band];
    this.depth[pixel] = depth;
    this.nearest[pixel] = point;
    this.pixels[pixel] = 0xff000000 | (colour[2] * light) << 16 | (colour[1] * light) << 8 | colour[0] * light;
  }

  dot(point, radius, field) {
    const x0 = Math.round(this.screen[3 * point]), y0 = Math.round(this.screen[3 * point + 1]);
    const depth = this.screen[3 * point + 2];
    for (let y = Math.max(y0 - radius, 0); y <= Math.min(y0 + radius, this.height - 1); y++) {
      for (let x = Math.max(x0 - radius, 0); x <= Math.min(x0 + radius, this.width - 1); x++) {
        const pixel = y * this.width + x;
        if (depth >= this.depth[pixel]) this.put(pixel, depth, point, field.shown[point], 0.95, field);
      }
    }
  }

  triangle(a, b, c, field) {
    const s = this.screen, values = field.shown;
    const ax = s[3 * a], ay = s[3 * a + 1], az = s[3 * a + 2];
    const bx = s[3 * b] - ax, by = s[3 * b + 1] - ay, bz = s[3 * b + 2] - az;
    const cx = s[3 * c] - ax, cy = s[3 * c + 1] - ay, cz = s[3 * c + 2] - az;
    const left = Math.max(Math.ceil(ax + Math.min(0, bx, cx)), 0);
    const right = Math.min(ax + Math.max(0, bx, cx), this.width - 1);
    const top = Math.max(Math.ceil(ay + Math.min(0, by, cy)), 0);
    const bottom = Math.min(ay + Math.max(0, by, cy), this.height - 1);
    const area = bx * cy - by * cx;
    if (left > right || top > bottom || area === 0) return;
    const nx = by * cz - bz * cy, ny = bz * cx - bx * cz;
    const light = 0.5 + 0.5 * Math.abs(0.92 * area - 0.25 * nx - 0.3 * ny) / Math.sqrt(nx * nx + ny * ny + area * area);
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const v = ((x - ax) * cy - (y - ay) * cx) / area, w = (bx * (y - ay) - by * (x - ax)) / area, u = 1 - v - w;
        const pixel = y * this.width + x, depth = az + v * bz + w * cz;
        if (u < -1e-4 || v < -1e-4 || w < -1e-4 || depth <= this.depth[pixel]) continue;
        const point = u > v && u > w ? a : v > w ? b : c, value = u * values[a] + v * values[b] + w * values[c];
        this.put(pixel, depth, point, Number.isNaN(value) ? values[point] : value, light, field);
      }
    }
  }
}
Painter.UNASSESSED = [190, 190, 190];
