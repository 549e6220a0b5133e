<ParameterList>
  <Parameter name="verbosity" type="string" value="none"/>
  <Parameter name="coarse: type" type="string" value="FADEOUT"/>
</ParameterList>
