/* Any bytes become UTF-8 with plain line feeds, or are refused. */
#include <jansson.h>
#include <string.h>

#include "config/text/text.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct error err = { 0 };
	struct text text = { 0 };

	if (text_decode(&text, "input", data, size, &err)) {
		promise(err.text[0]);
		return 0;
	}

	json_t *valid = json_string(text.data); /* Jansson takes nothing but UTF-8 */

	promise(valid);
	json_decref(valid);
	for (char *line; (line = text_next_line(&text));)
		promise(!strpbrk(text_lower(text_trim(line)), "\r\n"));
	text_release(&text);
	return 0;
}
