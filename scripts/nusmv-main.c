/* The pynusmv wheel holds all of NuSMV in a shared library, but not its main function. */

void NuSMVCore_init_data(void);
void NuSMVCore_init(void *addons, int count);
void NuSMVCore_init_cmd_options(void);
int NuSMVCore_main(int argc, char **argv, int *status);

int main(int argc, char **argv) {
    int status = 0;
    NuSMVCore_init_data();
    NuSMVCore_init(0, 0);
    NuSMVCore_init_cmd_options();
    NuSMVCore_main(argc, argv, &status);
    return status;
}
