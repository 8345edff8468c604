#include "tests/support/slot.h"

#include "tests/support/check.h"
#include "tests/support/must.h"

const struct cut slot_cut = { .teeth = 2,
			      .diameter = 10 * MM,
			      .kt = 600 * MPA,
			      .kn = 200 * MPA,
			      .immersion = 1,
			      .down = true };

struct dynamics slot_tool(double hz)
{
	struct modes modes = { 1, { { hz, 0.02, 3e6 } } };

	return (struct dynamics){ .modes = { modes, modes } };
}

struct limit slot_limit(const struct dynamics *tool, double rpm)
{
	struct limit limit;
	struct error err;

	assert_ok(lobes_limit(&slot_cut, tool, LOBES_PERIODIC, rpm, &limit, &err), err);
	return limit;
}

struct predicted_lobes *slot_lobes(const struct dynamics *tool, double rpm)
{
	struct predicted_lobes_request request = {
		1, 0, rpm, SPEED_LIMITS_DEFAULT, &slot_cut, tool
	};
	struct error err;

	return must_have(predicted_lobes_create(&request, &err), &err);
}
