<!-- Conjugate gradients, preconditioned by MueLu alone. Its default coarse solver, KLU2, can give
     wrong answers on several ranks in Trilinos 13.2, so the coarsest level is only smoothed. -->
<ParameterList>
  <Parameter name="Linear Solver Type" type="string" value="Belos"/>
  <ParameterList name="Linear Solver Types">
    <ParameterList name="Belos">
      <Parameter name="Solver Type" type="string" value="Pseudo Block CG"/>
    </ParameterList>
  </ParameterList>
  <Parameter name="Preconditioner Type" type="string" value="MueLu"/>
  <ParameterList name="Preconditioner Types">
    <ParameterList name="MueLu">
      <Parameter name="verbosity" type="string" value="none"/>
      <Parameter name="smoother: type" type="string" value="CHEBYSHEV"/>
      <Parameter name="coarse: type" type="string" value="CHEBYSHEV"/>
      <Parameter name="coarse: max size" type="int" value="20"/>
    </ParameterList>
  </ParameterList>
</ParameterList>
