#include "daemon/chatterctl/args.h"

#include <stdio.h>
#include <string.h>

#include "config/text/nearest.h"

const char *args_operand(const struct args *args)
{
	return args->operand;
}

const char *args_nth(const struct args *args, const char *flag, size_t index)
{
	for (size_t i = 0; i < args->count; i++) {
		if (strcmp(args->given[i].flag, flag) == 0 && index-- == 0)
			return args->given[i].value;
	}
	return NULL;
}

const char *args_text(const struct args *args, const char *flag)
{
	return args_nth(args, flag, 0);
}

bool args_has(const struct args *args, const char *flag)
{
	return args_text(args, flag) != NULL;
}

/* The flag that "--name" or "--name=value" names. */
static const struct flag *find_flag(const struct command *command, const char *word,
				    struct error *err)
{
	size_t dashes = strspn(word, "-");
	char name[64];
	struct nearest search = { .word = name };

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(word + dashes, "="), word + dashes);
	for (const struct flag *flag = command->flags; flag && flag->name; flag++) {
		if (dashes == 2 && strcmp(flag->name, name) == 0)
			return flag;
		nearest_offer(&search, flag->name);
	}
	if (search.best)
		error_write(err, "there is no flag %s; did you mean --%s?", word, search.best);
	else
		error_write(err, "there is no flag %s", word);
	return NULL;
}

/* Returns how many words the flag took, or COMMAND_MISUSED. */
static int take_flag(struct args *args, const struct command *command, char *const *words,
		     struct error *err)
{
	const struct flag *flag = find_flag(command, words[0], err);
	const char *equals = strchr(words[0], '=');

	if (!flag)
		return COMMAND_MISUSED;
	if (!flag->repeats && args_has(args, flag->name))
		return misuse(err, "--%s is given twice", flag->name);
	if (args->count == ARGS_MAX)
		return misuse(err, "more than %d flags are given", ARGS_MAX);
	if (!flag->value && equals)
		return misuse(err, "--%s takes no value", flag->name);

	bool takes_next = flag->value && !equals;

	if (takes_next && (!words[1] || strncmp(words[1], "--", 2) == 0))
		return misuse(err, "--%s needs %s after it", flag->name, flag->value);
	args->given[args->count].flag = flag->name;
	args->given[args->count++].value = takes_next ? words[1] : equals ? equals + 1 : "";
	return 1 + takes_next;
}

static int check_required(const struct args *args, const struct command *command, struct error *err)
{
	if (command->operand && !args->operand)
		return misuse(err, "%s is missing", command->operand);
	for (const struct flag *flag = command->flags; flag && flag->name; flag++) {
		if (flag->required && !args_has(args, flag->name))
			return misuse(err, "--%s %s is missing", flag->name, flag->value);
	}
	return 0;
}

int args_parse(struct args *args, const struct command *command, char *const *words,
	       struct error *err)
{
	bool flags_ended = false;

	args->operand = NULL;
	args->count = 0;
	while (*words) {
		int taken = 1;

		if (!flags_ended && strcmp(*words, "--") == 0)
			flags_ended = true;
		else if (!flags_ended && (*words)[0] == '-' && (*words)[1])
			taken = take_flag(args, command, words, err);
		else if (command->operand && !args->operand)
			args->operand = *words;
		else
			return misuse(err, "\"%s\" is one word too many", *words);
		if (taken < 0)
			return taken;
		words += taken;
	}
	return check_required(args, command, err);
}
