#include "rcsa/cutting/materials.h"

#include <stddef.h>
#include <strings.h>

#include "rcsa/base/units.h"

const struct work_material work_materials[] = {
	{ "aluminium", 750 * MPA, 250 * MPA },
	{ "magnesium", 400 * MPA, 130 * MPA },
	{ "brass", 900 * MPA, 270 * MPA },
	{ "copper", 1300 * MPA, 500 * MPA },
	{ "cast-iron", 1400 * MPA, 550 * MPA },
	{ "mild-steel", 1900 * MPA, 750 * MPA },
	{ "alloy-steel", 2300 * MPA, 950 * MPA },
	{ "stainless-steel", 2400 * MPA, 1050 * MPA },
	{ "hardened-steel", 3800 * MPA, 2100 * MPA },
	{ "titanium", 1900 * MPA, 700 * MPA },
	{ "nickel-alloy", 3200 * MPA, 1400 * MPA },
	{ "plastic", 200 * MPA, 70 * MPA },
	{ NULL, 0, 0 },
};

const struct work_material *work_material_find(const char *name)
{
	if (!strcasecmp(name, "aluminum"))
		name = "aluminium";
	for (const struct work_material *each = work_materials; each->name; each++)
		if (!strcasecmp(name, each->name))
			return each;
	return NULL;
}
