<!-- Conjugate gradients, preconditioned by MueLu with Fadeout as its smoother and coarse solver. -->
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
      <Parameter name="smoother: type" type="string" value="FADEOUT"/>
      <Parameter name="coarse: type" type="string" value="FADEOUT"/>
    </ParameterList>
  </ParameterList>
</ParameterList>
