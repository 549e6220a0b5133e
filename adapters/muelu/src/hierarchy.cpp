#include <fadeout/core/errors.hpp>
#include <fadeout/muelu/muelu.hpp>

#include "marked_list.hpp"
#include "xpetra_types.hpp"

#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <MueLu_FactoryManager.hpp>
#include <MueLu_HierarchyUtils.hpp>
#include <MueLu_ParameterListInterpreter.hpp>
#include <MueLu_SmootherFactory.hpp>
#include <Xpetra_TpetraMultiVector.hpp>

#include <string>

namespace fadeout::muelu {
namespace {

using detail::Of;
using Teuchos::ParameterList;
using Teuchos::RCP;

/// Fadeout if the prototype bears a mark, and otherwise the prototype.
RCP<SmootherPrototype> unmarked(const RCP<SmootherPrototype>& prototype) {
  if (prototype.is_null()) return prototype;
  const ParameterList& list = prototype->GetParameterList();
  if (list.isSublist(detail::coarse_mark)) return coarseSolver(list.sublist(detail::coarse_mark));
  if (list.isSublist(detail::smoother_mark)) return smoother(list.sublist(detail::smoother_mark));
  return prototype;
}

/// The factories stay, because MueLu's rules for reuse refer to them.
void fill_marked_places(const Of<MueLu::HierarchyManager>& managers) {
  using Factory = Of<MueLu::SmootherFactory>;
  for (int level = 0; level < static_cast<int>(managers.getNumFactoryManagers()); ++level) {
    auto& manager = dynamic_cast<Of<MueLu::FactoryManager>&>(*managers.GetFactoryManager(level));
    for (const char* name : {"CoarseSolver", "Smoother", "PreSmoother", "PostSmoother"}) {
      if (!manager.hasFactory(name)) continue;
      const auto factory = Teuchos::rcp_dynamic_cast<Factory>(manager.GetFactoryNonConst(name));
      if (factory.is_null()) continue;
      RCP<SmootherPrototype> before;
      RCP<SmootherPrototype> after;
      factory->GetSmootherPrototypes(before, after);
      const RCP<SmootherPrototype> ours = unmarked(before);
      factory->SetSmootherPrototypes(ours, after == before ? ours : unmarked(after));
    }
  }
}

/// The hierarchy takes only Xpetra's vectors.
void wrap_vectors(ParameterList& data) {
  for (const char* name : {"Coordinates", "Material", "Nullspace"}) {
    if (!data.isType<RCP<trilinos::MultiVector>>(name)) continue;
    const RCP<detail::LevelVectors> wrapped =
        Xpetra::toXpetra(data.get<RCP<trilinos::MultiVector>>(name));
    data.set(name, wrapped);
  }
}

}  // namespace

RCP<Multigrid> createPreconditioner(const RCP<trilinos::CrsMatrix>& matrix,
                                    const ParameterList& parameters) {
  if (matrix.is_null()) throw InputError("the matrix is null; give MueLu one");
  const ParameterList given = detail::with_its_file(parameters, *matrix->getComm());
  ParameterList list = detail::marked(given);
  if (!detail::names_fadeout(given))
    return MueLu::CreateTpetraPreconditioner(RCP<trilinos::Operator>(matrix), list);
  if (list.isSublist("user data")) wrap_vectors(list.sublist("user data"));
  constexpr const char* label_name = "hierarchy label";
  const std::string label = list.get(label_name, matrix->getObjectLabel());
  list.remove(label_name);
  ParameterList settings;
  ParameterList data;
  MueLu::ExtractNonSerializableData(list, settings, data);

  Of<MueLu::ParameterListInterpreter> managers(settings, matrix->getComm());
  fill_marked_places(managers);
  const auto hierarchy = managers.CreateHierarchy(label);
  hierarchy->setlib(Xpetra::UseTpetra);
  hierarchy->SetProcRankVerbose(matrix->getComm()->getRank());
  // Newer versions take the communicator for the user's levels from this matrix.
  hierarchy->GetLevel(0)->Set("A", MueLu::TpetraCrs_To_XpetraMatrix(matrix));
  Of<MueLu::HierarchyUtils>::AddNonSerializableDataToHierarchy(managers, *hierarchy, data);
  managers.SetupHierarchy(*hierarchy);
  return Teuchos::rcp(new Multigrid(hierarchy));
}

}  // namespace fadeout::muelu
