#include "rcsa/coupling/coupling.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/beam/join.h"
#include "rcsa/shrink/shrink.h"

int coupling_check(const struct assembly *assembly, double overhang, struct error *err)
{
	if (assembly_check(assembly, overhang, err))
		return -1;
	return assembly->shrink ? shrink_check_at(assembly, overhang, err) : 0;
}

void coupling_overhangs(const struct assembly *assembly, double *shortest, double *longest)
{
	assembly_overhangs(assembly, shortest, longest);
	if (assembly->shrink)
		shrink_overhangs(assembly, shortest, longest);
	*longest = fmax(*longest, *shortest);
}

static int fill_nose(const struct assembly *assembly, double overhang, struct split *split,
		     struct error *err)
{
	struct section sections[HOLDER_SECTIONS_MAX + 1];
	size_t count = assembly_holder_sections(assembly, overhang, sections);

	if (!count)
		return 0;

	struct beam *holder = beam_create(sections, count, assembly->theory, err);

	if (!holder)
		return -1;
	for (size_t i = 0; i < split->count; i++) {
		struct ends ends = beam_ends(holder, split->at[i].hz);

		split->at[i].nose = couple(&ends, split->at[i].nose);
	}
	beam_destroy(holder);
	return 0;
}

static int fill_tool(const struct assembly *assembly, double overhang, struct split *split,
		     struct error *err)
{
	struct overhang *tool = overhang_create(&assembly->cutter, assembly->flutes, overhang,
						assembly->theory, err);

	if (!tool)
		return -1;
	for (size_t i = 0; i < split->count; i++)
		split->at[i].tool = overhang_ends(tool, split->at[i].hz);
	overhang_destroy(tool);
	return 0;
}

int coupling_split(const struct assembly *assembly, double overhang, const struct support *support,
		   struct split *split, struct error *err)
{
	*split = (struct split){ 0 };
	if (coupling_check(assembly, overhang, err))
		return -1;
	split->at = allocate(support->count, sizeof(*split->at), err);
	if (!split->at)
		return -1;
	split->count = support->count;
	for (size_t i = 0; i < support->count; i++) {
		split->at[i].hz = support->hz[i];
		split->at[i].nose = support->at[i];
	}
	if (!fill_nose(assembly, overhang, split, err) &&
	    !(assembly->shrink && shrink_couple(assembly, overhang, split, err)) &&
	    !fill_tool(assembly, overhang, split, err))
		return 0;
	split_release(split);
	return -1;
}

void split_release(struct split *split)
{
	free(split->at);
	*split = (struct split){ 0 };
}

double complex sides_join(const struct sides *sides, const struct joint *joint)
{
	return couple(&sides->tool, receptance_add(sides->nose, joint_compliance(joint, sides->hz)))
		.h;
}

int coupling_response(const struct assembly *assembly, double overhang,
		      const struct support *support, const struct joint *joint, struct frf *frf,
		      struct error *err)
{
	struct split split;

	*frf = (struct frf){ 0 };
	if (joint_check(joint, err) || coupling_split(assembly, overhang, support, &split, err))
		return -1;

	int status = frf_alloc(frf, split.count, err);

	for (size_t i = 0; !status && i < split.count; i++) {
		frf->hz[i] = split.at[i].hz;
		frf->h[i] = sides_join(&split.at[i], joint);
		if (!isfinite(creal(frf->h[i])) || !isfinite(cimag(frf->h[i])))
			status = fail(err,
				      "the coupling is singular at %g Hz; check the units of "
				      "the tap tests",
				      frf->hz[i]);
	}
	if (status)
		frf_release(frf);
	split_release(&split);
	return status;
}
