/* Conservative boundary fluxes. On a Dirichlet side the diffusive flux is the residual of the
 * discrete equations there. Each facet first gets the integral of eps du/dn, and what is left of an
 * unknown's residual is shared among its facets by their measure: so a linear solution's flux is
 * exact on each side, and the fluxes of any solution balance its sources. */
#include "fem/basis.h"
#include "fem/solution.h"
#include "fem/system.h"

#include <string.h>

typedef struct {
  lam_object object;
  lam_boundary *boundary;
  double *flux; /* through each facet of `boundary` */
} facet_fluxes;

enum { EPS, OUTFLOW, ALPHA, G, FIELDS };

typedef struct {
  const lam_solution *u;
  bool dirichlet;
} side_data;

static void prepare(const void *data, const lam_batch *batch, void *trace) {
  const lam_solution *u = ((const side_data *)data)->u;
  lam_trace_prepare(trace, u->form.space, u->values, batch);
}

/* The outputs are eps du/dn against each basis function, and then b.n u. */
static void evaluate(const void *data, const lam_batch *batch, void *state, lam_lanes *out) {
  const side_data *side = data;
  const lam_space *space = side->u->form.space;
  const double *const *field = batch->field;
  lam_trace *u = state;
  lam_trace_evaluate(u, space, batch);
  for (int l = 0; l < LAM_LANES; l++) {
    double slope = 0;
    for (int a = 0; a < 3; a++) slope += u->gradient[a][l] * batch->normal[a][l];
    const double diffusive =
        side->dirichlet ? field[EPS][l] * slope : field[G][l] - field[ALPHA][l] * u->value[l];
    for (int k = 0; k < space->local; k++) out[k][l] = diffusive * u->basis.value[k][l];
    out[space->local][l] = field[OUTFLOW][l] * u->value[l];
  }
}

/* The residual of the rows of the Dirichlet unknowns, from the cells that touch them. */
static lam_status find_residual(lam_context *ctx, const lam_solution *u,
                                const lam_boundary *boundary, double *residual) {
  LAM_SCRATCH(scratch);
  const lam_space *space = u->form.space;
  bool *fixed;
  lam_index *cells;
  LAM_ALLOC(ctx, &scratch, fixed, space->dofs);
  LAM_ALLOC(ctx, &scratch, cells, space->mesh->cell_count);
  LAM_TRY(lam_boundary_dirichlet(ctx, boundary, u->form.problem, space, fixed, NULL));
  lam_domain near = {.cells = cells};
  for (lam_index c = 0; c < space->mesh->cell_count; c++) {
    bool touches = false;
    for (int i = 0; i <= space->dim; i++) touches |= fixed[lam_space_cell(space, c)[i]];
    if (touches) cells[near.count++] = c;
  }
  LAM_AUTO lam_system *system = NULL;
  LAM_TRY(lam_system_assemble(ctx, &u->form, &near, &system));
  LAM_TRY(lam_matrix_multiply(ctx, system->matrix, u->values, residual));
  for (lam_index i = 0; i < space->dofs; i++) residual[i] -= system->rhs[i];
  return u->extension && u->extension->add_residual ? u->extension->add_residual(ctx, u, residual)
                                                    : LAM_OK;
}

/* Sets the fluxes of one condition's facets from u alone. On Dirichlet facets it takes them from
 * `residual`, and adds the facets' measures to `share`. */
static lam_status direct_fluxes(lam_context *ctx, const lam_solution *u, int k, facet_fluxes *self,
                                double *residual, double *share) {
  LAM_SCRATCH(scratch);
  const lam_problem *problem = u->form.problem;
  const lam_space *space = u->form.space;
  const lam_side_condition *condition = &problem->conditions[k];
  const lam_field fields[FIELDS] = {problem->eps, problem->outflow, condition->alpha, condition->g};
  const side_data side = {u, condition->kind == LAM_DIRICHLET};
  const lam_integrand integrand = {
      fields, FIELDS,  space->local + 1, 2 * space->degree, true, sizeof(lam_trace),
      &side,  prepare, evaluate};
  const lam_domain part = lam_boundary_part(self->boundary, k);
  double *integrals;
  LAM_ALLOC(ctx, &scratch, integrals, (size_t)part.count * integrand.outputs);
  LAM_TRY(lam_integrate(ctx, space->mesh, &part, &integrand, u->form.quadrature, integrals));
  for (lam_index f = 0; f < part.count; f++) {
    const lam_facet *facet = &part.facets[part.first + f];
    double *own = integrals + (size_t)f * integrand.outputs;
    if (facet->interior) memset(own, 0, integrand.outputs * sizeof *own);
    self->flux[part.first + f] = own[space->local] - lam_sum(own, (size_t)space->local, 1);
    for (int i = 0; i < space->local && side.dirichlet; i++) {
      if (space->index[i][facet->side]) continue;
      const lam_index dof = lam_space_cell(space, facet->cell)[i];
      residual[dof] -= own[i];
      share[dof] += lam_mesh_facet_measure(space->mesh, facet);
    }
  }
  return LAM_OK;
}

static void finalize(void *self) { lam_release(((facet_fluxes *)self)->boundary); }

static lam_status find_fluxes(lam_context *ctx, const lam_solution *u) {
  LAM_SCRATCH(scratch);
  const lam_problem *problem = u->form.problem;
  const lam_space *space = u->form.space;
  LAM_AUTO facet_fluxes *self = NULL;
  LAM_NEW(ctx, self, finalize);
  LAM_TRY(lam_boundary_new(ctx, problem, space->mesh, &self->boundary));
  LAM_ALLOC(ctx, &self->object.pool, self->flux, space->mesh->facet_count);
  double *residual, *share;
  LAM_ALLOC(ctx, &scratch, residual, space->dofs);
  LAM_ALLOC_ZERO(ctx, &scratch, share, space->dofs);
  LAM_TRY(find_residual(ctx, u, self->boundary, residual));
  for (int k = 0; k < problem->condition_count; k++)
    LAM_TRY(direct_fluxes(ctx, u, k, self, residual, share));
  for (int k = 0; k < problem->condition_count; k++) {
    if (problem->conditions[k].kind != LAM_DIRICHLET) continue;
    for (lam_index f = self->boundary->start[k]; f < self->boundary->start[k + 1]; f++) {
      const lam_facet *facet = &self->boundary->facets[f];
      const double measure = lam_mesh_facet_measure(space->mesh, facet);
      const lam_index *dofs = lam_space_cell(space, facet->cell);
      for (int i = 0; i < space->local; i++)
        if (!space->index[i][facet->side])
          self->flux[f] -= residual[dofs[i]] * (measure / share[dofs[i]]);
    }
  }
  lam_cache_store(&u->fluxes, self);
  return LAM_OK;
}

lam_status lam_solution_flux(lam_context *ctx, const lam_solution *u, const char *name,
                             double *flux) {
  const lam_mesh *mesh = u->form.space->mesh;
  int group;
  LAM_TRY(lam_groups_find(ctx, mesh->boundaries, "boundary", name, &group));
  if (!lam_cache_load(&u->fluxes)) LAM_TRY(find_fluxes(ctx, u));
  const facet_fluxes *self = lam_cache_load(&u->fluxes);
  lam_index missing = 0;
  long double sum = 0;
  for (lam_index f = 0; f < mesh->facet_count; f++)
    missing += lam_groups_has(mesh->boundaries, mesh->facets[f].label, group);
  for (lam_index f = 0; f < self->boundary->start[u->form.problem->condition_count]; f++)
    if (lam_groups_has(mesh->boundaries, self->boundary->facets[f].label, group))
      sum += self->flux[f], missing--;
  if (missing)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT,
                    "\"%s\" lies inside the domain and has no Dirichlet data, so nothing flows out "
                    "there",
                    name);
  *flux = (double)sum;
  return LAM_OK;
}
