typedef struct {
    double baseline[ACBF_ORDER];
    double true_deviation[ACBF_ORDER]; /* e, for the paper's continuous pilot */
    double rho[3], fit[3];             /* the last reference, and the fit to the stick */
    double half_width, heading;        /* of the envelope */
} acbf_memory;
