#include "rcsa/assembly/joint.h"

#include <math.h>
#include <string.h>

#include "rcsa/base/units.h"

/* Overhangs in m that are closer than the CNC's unit of 0.01 mm are the same. */
#define SAME_OVERHANG 5e-6

int joint_check(const struct joint *joint, struct error *err)
{
	const struct joint_matrix *k = &joint->stiffness, *c = &joint->damping;

	if (!(k->x >= 0 && k->theta >= 0 && c->x >= 0 && c->theta >= 0))
		return fail(err, "a spring or a damper is negative");
	if ((c->x > 0 && k->x == 0) || (c->theta > 0 && k->theta == 0))
		return fail(err, "a damper has no spring beside it");
	if (k->cross != 0 && !(square(k->cross) < k->x * k->theta))
		return fail(err,
			    "the cross stiffness must be below %g N/rad, the geometric mean of "
			    "the other two, or the joint would collapse",
			    sqrt(k->x * k->theta));
	if (!(square(c->cross) <= c->x * c->theta))
		return fail(err,
			    "the cross damping must be at most %g N s/rad, the geometric mean "
			    "of the other two, or the joint would give out energy",
			    sqrt(c->x * c->theta));
	return 0;
}

struct receptance joint_compliance(const struct joint *joint, double hz)
{
	const struct joint_matrix *k = &joint->stiffness, *c = &joint->damping;
	double omega = TWO_PI * hz;
	double complex x = k->x + omega * c->x * I, theta = k->theta + omega * c->theta * I;
	double complex cross = k->cross + omega * c->cross * I;

	if (k->x > 0 && k->theta > 0)
		return receptance_invert((struct receptance){ x, cross, cross, theta });
	return (struct receptance){ .h = k->x > 0 ? 1 / x : 0, .p = k->theta > 0 ? 1 / theta : 0 };
}

int joints_add(struct joints *joints, const struct joint *joint, struct error *err)
{
	size_t place = 0;

	while (place < joints->count &&
	       joints->joint[place].overhang < joint->overhang - SAME_OVERHANG)
		place++;
	if (place == joints->count ||
	    joints->joint[place].overhang > joint->overhang + SAME_OVERHANG) {
		if (joints->count == JOINTS_MAX)
			return fail(err, "there are joints at more than %d overhangs", JOINTS_MAX);
		memmove(&joints->joint[place + 1], &joints->joint[place],
			(joints->count++ - place) * sizeof(*joint));
	}
	joints->joint[place] = *joint;
	return 0;
}

/* Zero has no logarithm, so a damper that only one joint has fades in linearly. */
static double damper_between(double a, double b, double share)
{
	return a > 0 && b > 0 ? a * pow(b / a, share) : a + share * (b - a);
}

/* A spring that only one joint has is interpolated linearly in its compliance. */
static double spring_between(double a, double b, double share)
{
	if (a > 0 && b > 0)
		return a * pow(b / a, share);
	return a > 0 ? a / (1 - share) : b / share;
}

static double correlation(const struct joint_matrix *matrix)
{
	return matrix->cross == 0 ? 0 : matrix->cross / sqrt(matrix->x * matrix->theta);
}

/*
 * Interpolates two joint matrices. The cross term may change sign, so its share of the diagonal is
 * interpolated linearly, which keeps the matrix positive.
 */
static struct joint_matrix matrix_between(const struct joint_matrix *a,
					  const struct joint_matrix *b, double share,
					  double (*between)(double, double, double))
{
	double x = between(a->x, b->x, share), theta = between(a->theta, b->theta, share);
	double cross = correlation(a) + share * (correlation(b) - correlation(a));

	return (struct joint_matrix){ x, theta, cross * sqrt(x * theta) };
}

struct joint joints_at(const struct joints *joints, double overhang)
{
	if (!joints->count)
		return (struct joint){ .overhang = overhang };

	const struct joint *a = joints->joint, *last = &joints->joint[joints->count - 1];

	while (a < last && a[1].overhang <= overhang + SAME_OVERHANG)
		a++;
	if (a == last || overhang <= a->overhang + SAME_OVERHANG)
		return *a;

	const struct joint *b = a + 1;
	double share = (overhang - a->overhang) / (b->overhang - a->overhang);

	return (struct joint){ overhang,
			       matrix_between(&a->stiffness, &b->stiffness, share, spring_between),
			       matrix_between(&a->damping, &b->damping, share, damper_between) };
}
