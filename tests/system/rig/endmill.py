"""An end mill described twice: as a tool file, and as a solid for CalculiX. Lengths are in mm."""
import dataclasses

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import calculix

MATERIALS = {"aluminium": calculix.ALUMINIUM, "carbide": calculix.CARBIDE}
# The default section and transition, as docs/tool-files.md gives them.
RAKE_SHARE, LAND_SHARE, TRANSITION_DIAMETERS = 0.1, 0.09, 0.5
ALONG = np.linspace(0, 1, 25)[:-1]


@dataclasses.dataclass
class Endmill:
    teeth: int
    diameter: float
    core: float
    length: float
    flute_length: float
    helix_deg: float = 30
    material: str = "carbide"
    # Either of these, in rad, makes a section that only measured points can give.
    hook: float = 0  # how far the teeth lean over their gullets
    uneven: float = 0  # how far they stray from an even pitch
    # The length of the shank's elements, over that of the flutes'. A stubby tool needs less.
    shank_spans: float = 3

    def curves(self):
        """The rake face, back and land of each tooth, as x + iy, each without its last point."""
        pitch, radius = 2 * np.pi / self.teeth, self.diameter / 2
        corners = pitch * np.array([0, RAKE_SHARE * (1 - LAND_SHARE), 1 - LAND_SHARE, 1])
        for tooth in range(self.teeth):
            for part, height in enumerate([(1 - ALONG)**2, ALONG**2, ALONG**0]):
                reach = self.core / 2 + height * (radius - self.core / 2)
                angle = tooth * pitch + corners[part] + ALONG * np.diff(corners)[part]
                angle += self.uneven * np.sin(2 * angle) + self.hook * (reach / radius - 1)
                yield reach * np.exp(1j * angle)

    def write(self, folder, more=""):
        section = f"core_diameter_mm = {self.core}"
        if self.hook or self.uneven:
            section = "outline = outline.csv"
            (folder / "outline.csv").write_text("x_mm,y_mm\n" + "".join(
                f"{p.real:.4f},{p.imag:.4f}\n" for curve in self.curves() for p in curve))
        (folder / "tool.ini").write_text(
            f"[tool]\nteeth = {self.teeth}\ndiameter_mm = {self.diameter}\nmodel = 3d\n"
            f"helix_deg = {self.helix_deg}\nmaterial = {self.material}\n"
            f"length_mm = {self.length}\nflute_length_mm = {self.flute_length}\n{more}\n"
            f"[flutes]\n{section}\n")
        return folder / "tool.ini"

    def section(self, folder, size):
        """Triangles of about `size` diameters, and half that in the gullets."""
        points = np.concatenate(list(self.curves()))
        step, count = len(ALONG), len(points)
        lines = [f"Point({i + 1}) = {{{p.real}, {p.imag}, 0, "
                 f"{size * self.diameter / (2 if i % (3 * step) == step else 1)}}};"
                 for i, p in enumerate(points)]
        lines += [f"Spline({i // step + 1}) = {{{i + 1}:{i + step}, {(i + step) % count + 1}}};"
                  for i in range(0, count, step)]
        lines += [f"Curve Loop(1) = {{1:{count // step}}}; Plane Surface(1) = {{1}};",
                  f'Physical Curve("rim") = {{1:{count // step}}};',
                  'Physical Surface("section") = {1};']
        return calculix.mesh("\n".join(lines), folder, 2)

    def filling(self, section):
        """Each node's way to the round shank: the rim's, spread inward as a harmonic function."""
        at = section.nodes[:, 0] + 1j * section.nodes[:, 1]
        triangles, rim = section.groups["section"], np.unique(section.groups["rim"])
        radius = self.diameter / 2
        way = np.zeros_like(at)
        way[rim] = radius * np.exp(1j * (np.angle(at[rim]) + self.hook * (
            1 - abs(at[rim]) / radius))) - at[rim]
        corners = triangles[:, :3]
        sides = at[np.roll(corners, 1, axis=1)] - at[np.roll(corners, 2, axis=1)]
        areas = (sides[:, 0].conj() * sides[:, 1]).imag
        products = (sides[:, :, None].conj() * sides[:, None, :]).real / areas[:, None, None]
        places = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
        laplace = scipy.sparse.csr_matrix((products.ravel(), places),
                                          shape=(len(at), len(at)), dtype=complex)
        inner = np.setdiff1d(corners, rim)
        way[inner] = scipy.sparse.linalg.spsolve(laplace[inner][:, inner], -laplace[inner] @ way)
        middles = ~np.isin(triangles[:, 3:], rim)
        means = (way[corners] + way[np.roll(corners, -1, axis=1)]) / 2
        way[triangles[:, 3:][middles]] = means[middles]
        return at, way

    def solid(self, folder, size, butt=0):
        """Wedges of about `size` diameters across, from `butt` to the point."""
        section = self.section(folder, size)
        at, way = self.filling(section)
        root, transition = self.length - self.flute_length, TRANSITION_DIAMETERS * self.diameter
        twist = 2 * np.tan(np.radians(self.helix_deg)) / self.diameter
        span = size * min(2 * self.diameter, 2 / twist)
        stretches = [(butt, root - transition, self.shank_spans * span),
                     (root - transition, root, span),
                     (root, root + transition, span / 2), (root + transition, self.length, span)]
        z = np.concatenate([np.linspace(low, high, 2 * int(np.ceil((high - low) / step)), False)
                            for low, high, step in stretches] + [[self.length]])[:, None]
        filled = np.clip(1 - (z - root) / transition, 0, 1)**2
        across = (at + filled * way) * np.exp(1j * twist * (np.maximum(z, root) - self.length))
        return calculix.sweep(section.groups["section"],
                              np.stack([across.real, across.imag, z + 0 * across.real], axis=2))

    def solve(self, folder, size, count=8):
        solid = self.solid(folder, size)
        return solid, calculix.modes(solid, {"body": MATERIALS[self.material]}, folder, count)


# The first endmill of Bediz et al. (2011), with the core that gives its area.
BEDIZ = Endmill(4, 38.2, 24.7, 302.49, 201.14, material="aluminium")
