/* chatterctl: finds the command, shows help, and turns the result into an exit status. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "config/text/nearest.h"
#include "daemon/chatterctl/args.h"

enum {
	EXIT_DONE,
	EXIT_FAILED,
	EXIT_MISUSED
};

#define COMMAND(name) extern const struct command command_##name;
COMMANDS
#undef COMMAND

#define COMMAND(name) &command_##name,
static const struct command *const commands[] = { COMMANDS NULL };
#undef COMMAND

static void print_commands(FILE *out)
{
	fputs("Usage: chatterctl COMMAND [ARGUMENTS]\n\n", out);
	for (size_t i = 0; commands[i]; i++)
		fprintf(out, "  %-12s %s\n", commands[i]->name, commands[i]->summary);
	fputs("\n\"chatterctl COMMAND --help\" shows a command's flags and an example.\n", out);
}

static void print_help(const struct command *command)
{
	const struct flag *flags = command->flags;

	printf("Usage: chatterctl %s", command->name);
	if (command->operand)
		printf(" %s", command->operand);
	for (const struct flag *flag = flags; flag && flag->name; flag++) {
		if (flag->required)
			printf(" --%s %s", flag->name, flag->value);
	}
	printf(" [FLAGS]\n\n%s\n\n", command->summary);
	if (command->details)
		printf("%s\n\n", command->details);
	for (const struct flag *flag = flags; flag && flag->name; flag++) {
		char call[64];

		snprintf(call, sizeof(call), "--%s %s", flag->name, flag->value ? flag->value : "");
		printf("  %-26s %s\n", call, flag->help);
	}
	printf("\nExample:\n  chatterctl %s\n", command->example);
}

static bool is_help(const char *word)
{
	return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static const struct command *find_command(const char *name)
{
	struct nearest search = { .word = name };

	for (size_t i = 0; commands[i]; i++) {
		if (strcmp(commands[i]->name, name) == 0)
			return commands[i];
		nearest_offer(&search, commands[i]->name);
	}
	fprintf(stderr, "chatterctl: there is no command \"%s\"; ", name);
	if (search.best)
		fprintf(stderr, "did you mean %s?\n", search.best);
	else
		fputs("\"chatterctl --help\" lists them\n", stderr);
	return NULL;
}

static int run(const struct command *command, char *const *words)
{
	struct error err = { 0 };
	struct args args;
	int result = args_parse(&args, command, words, &err);

	if (result == 0)
		result = command->run(&args, &err);
	progress("", 1);
	if (result == 0 && (fflush(stdout) || ferror(stdout)))
		result = fail(&err, "cannot write the result: %s", strerror(errno));
	if (result == 0)
		return EXIT_DONE;
	fprintf(stderr, "chatterctl %s: %s\n", command->name, err.text);
	if (result != COMMAND_MISUSED)
		return EXIT_FAILED;
	fprintf(stderr, "For example: chatterctl %s\n", command->example);
	return EXIT_MISUSED;
}

int main(int argc, char **argv)
{
	if (argc < 2) {
		print_commands(stderr);
		return EXIT_MISUSED;
	}
	if (strcmp(argv[1], "--version") == 0) {
		puts("chatterctl " CHATTERD_VERSION);
		return EXIT_DONE;
	}

	bool help = is_help(argv[1]) || strcmp(argv[1], "help") == 0;

	if (help && argc == 2) {
		print_commands(stdout);
		return EXIT_DONE;
	}

	const struct command *command = find_command(argv[help ? 2 : 1]);

	if (!command)
		return EXIT_MISUSED;
	for (int i = 2; i < argc && strcmp(argv[i], "--") != 0; i++)
		help |= is_help(argv[i]);
	if (!help)
		return run(command, argv + 2);
	print_help(command);
	return EXIT_DONE;
}
