/*
 * Cutting coefficients of common work materials. They are typical figures for a sharp carbide end
 * mill at about 0.1 mm a tooth, not measurements: a real pair of tool and work can be 30 % off, and
 * the limit depth is then off by as much. The best speeds hardly move.
 */
#ifndef RCSA_CUTTING_MATERIALS_H
#define RCSA_CUTTING_MATERIALS_H

struct work_material {
	const char *name;
	double kt, kn; /* tangential and radial, N/m^2 */
};

/* The list ends with an entry that has no name. */
extern const struct work_material work_materials[];

/* Finds a material by name in any letter case, "aluminum" too. Returns NULL if there is none. */
const struct work_material *work_material_find(const char *name);

#endif
