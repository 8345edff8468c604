/* The journal's sentences for the controller's events. */
#include "daemon/control/event.h"
#include "tests/support/check.h"

static void words_events_for_the_journal(void **state)
{
	struct control_event event = { .kind = CONTROL_MOVE,
				       .tool = 7,
				       .rpm = 12000,
				       .chatter_hz = 1067,
				       .variance_ratio = 18,
				       .advice = { 12960, 108, 0.9, 2, 1.9 * MM },
				       .seconds = 0.31,
				       .moves = 2 };
	char text[CONTROL_SENTENCE_MAX];

	(void)state;
	assert_string_equal(control_event_text(&event, text, sizeof(text)),
			    "T7 chatter at 1067 Hz, 12000 rpm: variance 18x stable; "
			    "override 108 % to 12960 rpm (lobe 2, limit 1.9 mm)");
	assert_string_equal(control_event_text(&event, text, 11), "T7 chatter");
	event.kind = CONTROL_CURED;
	assert_string_equal(control_event_text(&event, text, sizeof(text)),
			    "T7 stable again after 0.31 s");
	event.kind = CONTROL_INCURABLE;
	assert_mentions(control_event_text(&event, text, sizeof(text)),
			"a depth of 1.9 mm should be stable at 12960 rpm");
	event.tool = -1;
	for (int kind = 0; kind < CONTROL_EVENT_KINDS; kind++) {
		event.kind = (enum control_event_kind)kind;
		assert_non_null(control_event_name(event.kind));
		assert_between((double)strlen(control_event_text(&event, text, sizeof(text))), 20,
			       200);
		assert_true(text[0] != 'T');
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(words_events_for_the_journal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
