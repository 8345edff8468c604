#include <cblas.h>
#include <dlfcn.h>

#include "ipc/os/blas_guard.h"
#include "rcsa/base/parallel.h"
#include "tests/support/check.h"

#define THREADS 3
#define SIZE 3
#define PRODUCTS 300000

static int multiply(void *context, size_t index, struct error *err)
{
	double matrix[SIZE * SIZE], product[SIZE * SIZE], value = (double)index + 1;

	(void)context;
	for (int i = 0; i < SIZE * SIZE; i++)
		matrix[i] = value;
	for (int i = 0; i < PRODUCTS; i++) {
		cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, SIZE, SIZE, 1, matrix, SIZE, 0,
			    product, SIZE);
		if (product[0] != SIZE * value * value)
			return fail(err, "product %d is %g", i, product[0]);
	}
	return 0;
}

static void the_library_finds_the_guard_first(void **state)
{
	Dl_info found, program;

	(void)state;
	require(dladdr(dlsym(RTLD_DEFAULT, "blas_memory_alloc"), &found));
	require(dladdr(__func__, &program));
	assert_ptr_equal(found.dli_fbase, program.dli_fbase);
}

static void threads_do_not_share_buffers(void **state)
{
	struct error err;

	(void)state;
	assert_ok(blas_guard_install(&err), err);
	assert_ok(parallel_for(THREADS, THREADS, multiply, NULL, &err), err);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_library_finds_the_guard_first),
		cmocka_unit_test(threads_do_not_share_buffers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
