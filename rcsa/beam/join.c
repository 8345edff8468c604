#include "rcsa/beam/join.h"

/* Returns the matrix product of `a`, `middle` and the transpose of `b`. */
static struct receptance sandwich(struct receptance a, struct receptance middle,
				  struct receptance b)
{
	return receptance_multiply(receptance_multiply(a, middle), receptance_transpose(b));
}

struct receptance couple(const struct ends *part, struct receptance support)
{
	struct receptance stiffness = receptance_invert(receptance_add(part->base, support));

	return receptance_subtract(part->tip, sandwich(part->cross, stiffness, part->cross));
}

struct receptance decouple(const struct ends *part, struct receptance assembled)
{
	struct receptance change = receptance_invert(receptance_subtract(part->tip, assembled));
	struct receptance back = receptance_transpose(part->cross);

	return receptance_subtract(sandwich(back, change, back), part->base);
}

struct ends ends_join(const struct ends *inner, const struct ends *outer)
{
	struct receptance stiffness = receptance_invert(receptance_add(inner->tip, outer->base));
	struct receptance back = receptance_transpose(inner->cross);

	return (struct ends){
		.base = receptance_subtract(inner->base, sandwich(back, stiffness, back)),
		.tip = receptance_subtract(outer->tip,
					   sandwich(outer->cross, stiffness, outer->cross)),
		.cross = sandwich(outer->cross, stiffness, back),
	};
}
