/* Numbers in each style. Where strtod() reads the same text, the two agree. */
#include <math.h>
#include <stdlib.h>

#include "config/text/number.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_string(data, size), *end;
	double plain = strtod(text, &end), value;
	enum number_style proved = number_style_of(text);

	for (enum number_style style = NUMBER_ANY_STYLE; style <= NUMBER_DECIMAL_COMMA; style++) {
		enum number_status status = number_parse(text, style, &value);

		promise(status == NUMBER_MALFORMED || isfinite(value));
		promise(status != NUMBER_AMBIGUOUS || style == NUMBER_ANY_STYLE);
		if (status == NUMBER_OK && style != NUMBER_DECIMAL_COMMA && !*end)
			promise(value == plain);
		if (proved != NUMBER_ANY_STYLE && style == proved)
			promise(status == NUMBER_OK);
	}
	free(text);
	return 0;
}
